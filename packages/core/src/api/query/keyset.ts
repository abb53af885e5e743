import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { InvalidValueError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import type { Row } from '../../ports/driver';
import { nullTest } from '../../sql/expressions/operands';
import { partsOfOrder } from '../../sql/expressions/ordering';
import { compare, connect, FALSE, type Node, operation, type OperationNode, paramNode } from '../../sql/tree/node';
import { scalarIdentity } from '../../types/snapshot';
import { comparable, unconverted, verbatim } from '../../types/value-type';

/** Which page to read: the first, or the one after a cursor. */
export interface CursorRequest {
  readonly size: number;
  readonly cursor?: string | null | undefined;
}

/** One page, and where the next begins. */
export interface CursorPage<T> {
  readonly items: T[];
  /** `null` on the last page. */
  readonly nextCursor: string | null;
}

const FORMAT = 1;
const CHECK_BYTES = 8;

/** Describes a sort key in terms that are the same in every process and release. */
function signature(node: Node): unknown {
  switch (node.kind) {
    case 'column':
      return [node.source.alias, node.name];
    case 'param':
      return String(scalarIdentity(node.value));
    case 'operation':
      return [node.name, node.option, node.args.map(signature)];
    case 'fragment':
      return [node.parts, node.args.map(signature)];
    case 'select':
      return [
        node.select.from.alias,
        node.select.outputs.nodes.map(signature),
        node.select.where && signature(node.select.where),
      ];
  }
}

function pack(stored: unknown): unknown {
  if (typeof stored === 'bigint') return { n: String(stored) };
  return types.isUint8Array(stored) ? { b: Buffer.from(stored).toString('base64') } : stored;
}

function unpack(packed: unknown): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  const { n, b } = packed as { n?: string; b: string };
  return n === undefined ? Buffer.from(b, 'base64') : BigInt.asIntN(64, BigInt(n));
}

/**
 * Pages by the values of the sort keys, which end in the table's key. A cursor holds those values as the database
 * spelled them, so microseconds survive. It is base64url of a format byte, a checksum and a JSON array; the checksum
 * also covers the table and the order, which tells a foreign cursor from its own.
 */
export class Keyset {
  /** Selected beside the row, to make the next cursor from. */
  readonly outputs: readonly Node[];
  private readonly keys: ReturnType<typeof partsOfOrder>[];
  private readonly identity: string;

  constructor(
    table: string,
    order: readonly OperationNode[],
    private readonly isNullable: (node: Node) => boolean,
    private readonly dialect: Dialect,
  ) {
    this.keys = order.map(partsOfOrder);
    // A key's own type can change its SQL, so it keeps that type inside parentheses.
    this.outputs = this.keys.map(({ subject }) => operation('row', verbatim(comparable(subject.type)), [subject]));
    this.identity = JSON.stringify([table, order.map(signature)]);
  }

  cursorAt(row: Row, offset: number): string {
    const body = Buffer.from(JSON.stringify(this.keys.map((_, i) => pack(row[offset + i]))));
    return Buffer.concat([Buffer.of(FORMAT), this.checksum(body), body]).toString('base64url');
  }

  /** The rows that sort after the cursor's. */
  after(cursor: unknown): Node {
    const stored = this.open(cursor);
    const steps = this.keys.map(({ subject, descending, nulls }, i) => {
      const nullsLast = nulls ? nulls === 'last' : this.dialect.nullsSortHigh !== descending;
      if (stored[i] === null)
        return { equal: nullTest(subject, 'isNull'), beyond: nullsLast ? FALSE : nullTest(subject, 'isNotNull') };
      const value = paramNode(this.outputs[i]!.type, stored[i], 'cursor');
      const equal = compare(subject, '=', value);
      const beyond = compare(subject, descending ? '<' : '>', value);
      if (nullsLast && this.isNullable(subject))
        return { equal, beyond: connect('or', [beyond, nullTest(subject, 'isNull')]) };
      return { equal, beyond, range: compare(subject, descending ? '<=' : '>=', value) };
    });
    const later = connect(
      'or',
      steps.map(({ beyond }, i) => connect('and', [...steps.slice(0, i).map((step) => step.equal), beyond])),
    );
    // The range says nothing new, but lets the database start in the middle of an index.
    const range = steps.length > 1 ? steps[0]!.range : undefined;
    return range ? connect('and', [range, later]) : later;
  }

  private open(cursor: unknown): unknown[] {
    try {
      const bytes = Buffer.from(cursor as string, 'base64url');
      const body = bytes.subarray(1 + CHECK_BYTES);
      if (
        bytes.toString('base64url') === cursor &&
        bytes[0] === FORMAT &&
        this.checksum(body).equals(bytes.subarray(1, 1 + CHECK_BYTES))
      ) {
        const stored = (JSON.parse(body.toString()) as unknown[]).map(unpack);
        // Anyone can compute the checksum, so each value must also be one that its key could hold.
        for (const [i, { subject }] of this.keys.entries())
          if (stored[i] !== null) this.dialect.codec(unconverted(subject.type)).decode(stored[i]);
        if (stored.length === this.keys.length && !stored.some((value) => typeof value === 'boolean')) return stored;
      }
    } catch {
      // Every way of being damaged gets the same answer.
    }
    throw new InvalidValueError('The cursor is damaged, or belongs to another table or sort order.', {
      property: 'cursor',
    });
  }

  private checksum(body: Buffer): Buffer {
    return createHash('sha256').update(this.identity).update(body).digest().subarray(0, CHECK_BYTES);
  }
}
