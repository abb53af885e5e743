import { StoredValueError } from '../errors/errors';
import { Misfit, reasonOf } from '../errors/misfit';
import type { Dialect } from '../ports/dialect';
import type { Row } from '../ports/driver';
import type { ColumnModel } from '../schema/tables/column-model';
import { labelOf, type Node } from '../sql/tree/node';
import { identityOf, scalarIdentity } from '../types/snapshot';
import { comparable, isInteger, unconverted } from '../types/value-type';

export type Reader<T = unknown> = (row: Row) => T;

export function storedValueError(where: string, error: unknown): StoredValueError {
  return new StoredValueError(`Cannot read ${where}: ${reasonOf(error)}.`, {
    cause: error instanceof Misfit ? undefined : error,
  });
}

/** Names the column that a node reads, or else the node itself. */
function placeOf(node: Node): string {
  if (node.kind !== 'column' || !('table' in node.source)) return labelOf(node);
  return `column ${node.name} of ${node.source.table.name}`;
}

function reader(decode: (stored: unknown) => unknown, position: number, node: Node): Reader {
  return (row) => {
    const stored = row[position];
    try {
      return stored === null ? null : decode(stored);
    } catch (error) {
      throw storedValueError(placeOf(node), error);
    }
  };
}

/** A function of a column of bits gives them either as they are or as digits, and nothing says which. */
function refusingBytes(decode: (stored: unknown) => unknown): (stored: unknown) => unknown {
  return (stored) => {
    if (typeof stored === 'object')
      throw new Misfit('it came as bytes. Cast a bit column to a number before computing with it');
    return decode(stored);
  };
}

/** Reads one output as the user sees it. */
export function valueReader(dialect: Dialect, node: Node, position: number): Reader {
  const { decode } = dialect.codec(node.type);
  return reader(node.kind !== 'column' && isInteger(node.type) ? refusingBytes(decode) : decode, position, node);
}

/** Reads one column in the canonical form that writes and identities use. */
export function canonicalReader(dialect: Dialect, column: ColumnModel, position: number): Reader {
  const type = unconverted(column.type);
  const { decode } = dialect.codec(comparable(type));
  const check = type.definition.checkDecoded?.(type);
  return reader(check ? (stored) => check(decode(stored)) : decode, position, column.node);
}

/** Reads what is equal for equal values of some columns, given their canonical readers. */
export function identityReader(readers: readonly Reader[]): Reader {
  const [only] = readers;
  return readers.length === 1
    ? (row) => scalarIdentity(only!(row))
    : (row) => identityOf(readers.map((read) => read(row)));
}
