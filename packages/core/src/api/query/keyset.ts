import { types } from 'node:util';
import { InvalidValueError, UnsupportedError, UsageError } from '../../errors/errors';
import type { Dialect, SortRules } from '../../ports/dialect';
import type { Row } from '../../ports/driver';
import { nullTest } from '../../sql/expressions/operands';
import { orderNode, partsOfOrder } from '../../sql/expressions/ordering';
import { hasWindow } from '../../sql/expressions/window';
import {
  compare,
  connect,
  FALSE,
  isOperation,
  labelOf,
  type Node,
  operation,
  type OperationNode,
  type ParamNode,
  paramNode,
} from '../../sql/tree/node';
import { comparable, isDated, isInteger, unconverted, valueType, verbatim } from '../../types/value-type';
import { identityOfOrder, Position, readCursor, writeCursor } from './cursor-format';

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

interface Key extends ReturnType<typeof partsOfOrder> {
  readonly position: ReturnType<SortRules['positionOf']>;
}

const DECIMAL = verbatim(valueType({ kind: 'decimal' }));
const RANDOM = /\b(rand|random|randomblob|uuid|gen_random_uuid)\s*\(/i;

/** Whether an expression has another value in each statement, though no row has changed. */
function isUnsteady(node: Node, mayBeTheTime: boolean): boolean {
  if (node.kind !== 'operation' && node.kind !== 'fragment') return false;
  if (node.kind === 'fragment' && node.parts.some((part) => RANDOM.test(part))) return true;
  if (node.kind === 'operation' && node.name === 'call' && RANDOM.test(`${node.option}(`)) return true;
  // A comparison with the time changes only now and then, as a row may.
  const passesTimeOn = mayBeTheTime && node.type.kind === 'timestamp';
  return (passesTimeOn && isOperation(node, 'now')) || node.args.some((arg) => isUnsteady(arg, passesTimeOn));
}

function requirePageable(subject: Node): void {
  if (!hasWindow(subject) && !isUnsteady(subject, isDated(subject.type))) return;
  throw new UsageError(
    'cursorPage cannot sort by a window function, a random value or the current time, which differ from page to page. Use page().',
  );
}

/** Pages by the values of the sort keys, which end in the table's key. A cursor holds them as the database spelled them. */
export class Keyset {
  /** The order that a page must be read in. */
  readonly order: readonly OperationNode[];
  /** Selected beside the row, to make the next cursor from: each key's value, and then the positions. */
  readonly outputs: readonly Node[];
  private readonly keys: readonly Key[];
  private readonly identity: string;

  constructor(
    table: string,
    order: readonly OperationNode[],
    private readonly isNullable: (node: Node) => boolean,
    private readonly dialect: Dialect,
  ) {
    const { sortRules } = dialect;
    this.keys = order.map(partsOfOrder).map((key) => {
      requirePageable(key.subject);
      const subject = sortRules?.pagedKey(key.subject) ?? key.subject;
      return { ...key, subject, position: sortRules?.positionOf(subject) };
    });
    this.order = this.keys.map(({ subject, descending, nulls }) => orderNode(subject, descending, nulls));
    this.outputs = [
      // A key's own type can change its SQL, so it keeps that type inside parentheses.
      ...this.keys.map(({ subject }) => operation('row', verbatim(comparable(subject.type)), [subject])),
      ...this.keys.flatMap(({ position }) => position?.selected ?? []),
    ];
    this.identity = identityOfOrder(table, order);
  }

  /** The sort values of a row, whose `outputs` start at `offset`. */
  valuesIn(row: Row, offset: number): unknown[] {
    let next = offset + this.keys.length;
    return this.keys.map(({ position }, i) => {
      const number = position ? (row[next++] as number | string | null) : null;
      return number === null ? row[offset + i] : new Position(String(number));
    });
  }

  cursorFor(values: readonly unknown[]): string {
    return writeCursor(this.identity, values);
  }

  /** The rows that sort after the cursor's. */
  after(cursor: unknown): Node {
    const stored = this.open(cursor);
    const steps = this.keys.map((key, i) => {
      const { subject, descending, nulls } = key;
      const nullsLast = nulls ? nulls === 'last' : this.dialect.nullsSortHigh !== descending;
      if (stored[i] === null)
        return { equal: nullTest(subject, 'isNull'), beyond: nullsLast ? FALSE : nullTest(subject, 'isNotNull') };
      const [left, value] = this.operands(key, stored[i]);
      const equal = compare(left, '=', value);
      const beyond = compare(left, descending ? '<' : '>', value);
      if (nullsLast && this.isNullable(subject))
        return { equal, beyond: connect('or', [beyond, nullTest(subject, 'isNull')]) };
      return { equal, beyond, range: compare(left, descending ? '<=' : '>=', value) };
    });
    const later = connect(
      'or',
      steps.map(({ beyond }, i) => connect('and', [...steps.slice(0, i).map((step) => step.equal), beyond])),
    );
    // The range says nothing new, but lets the database start in the middle of an index.
    const range = steps.length > 1 ? steps[0]!.range : undefined;
    return range ? connect('and', [range, later]) : later;
  }

  /** A condition for the rows that the database may have put on the wrong side of one with these values, if any can be. */
  missorted(values: readonly unknown[]): Node | undefined {
    const ties = this.keys.flatMap((key, i) => {
      if (values[i] === null) return [];
      return this.dialect.sortRules?.tiesWith(...this.operands(key, values[i])) ?? [];
    });
    return ties.length > 0 ? connect('or', ties) : undefined;
  }

  /** The two sides of a comparison that orders a key's values as a sort does. */
  private operands({ subject, position }: Key, stored: unknown): [Node, ParamNode] {
    if (stored instanceof Position) return [position!.compared, paramNode(DECIMAL, stored.digits, 'cursor')];
    const type = comparable(unconverted(subject.type));
    const isNumber = isInteger(type) || type.kind === 'boolean';
    if (!isNumber || !types.isUint8Array(stored)) {
      // The column may be unsigned without saying so.
      const isPastSigned = type.kind === 'long' && typeof stored === 'string' && Number(stored) >= 2 ** 63;
      return [subject, paramNode(isPastSigned ? DECIMAL : verbatim(type), stored, 'cursor')];
    }
    // Bits come as bytes, and a function of them may give digits instead.
    if (subject.kind !== 'column')
      throw new UnsupportedError(
        `cursorPage cannot sort by a function of the bits in ${labelOf(subject)}. Cast them to a number.`,
      );
    return [subject, paramNode(type, this.dialect.codec(type).decode(stored), 'cursor')];
  }

  private open(cursor: unknown): unknown[] {
    try {
      const stored = readCursor(this.identity, cursor);
      // Anyone can compute the checksum, so each value must also be one that its key could hold.
      const fits = ({ subject, position }: Key, i: number): boolean => {
        if (stored[i] instanceof Position) return position !== undefined;
        if (stored[i] !== null) this.dialect.codec(unconverted(subject.type)).decode(stored[i]);
        return true;
      };
      if (stored.length === this.keys.length && this.keys.every(fits)) return stored;
    } catch {
      // Every way of being damaged gets the same answer.
    }
    throw new InvalidValueError('The cursor is damaged, or belongs to another table or sort order.', {
      property: 'cursor',
    });
  }
}
