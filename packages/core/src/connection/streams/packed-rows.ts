import type { Row } from '../../ports/driver';
import { nodeV8 } from '../../support/built-ins';

const NULL = 0;
const NUMBER = 1;
const BIGINT = 2;
const OTHER = 3;

/** The cells of many rows, in a few long lists. V8 serializes those much faster than a short list for each row. */
interface Cells {
  readonly width: number;
  readonly tags: Uint8Array;
  /** At each cell's position, its number or its bigint. */
  readonly numbers: Float64Array;
  readonly others: readonly unknown[];
}

const bigIntsOver = ({ buffer, byteOffset, length }: Float64Array): BigInt64Array =>
  new BigInt64Array(buffer, byteOffset, length);

function cellsOf(rows: readonly Row[], width: number): Cells {
  const tags = new Uint8Array(rows.length * width);
  const numbers = new Float64Array(tags.length);
  const bigInts = bigIntsOver(numbers);
  const others: unknown[] = [];
  let at = 0;
  for (const row of rows) {
    for (let column = 0; column < width; column++, at++) {
      const value = row[column];
      if (typeof value === 'number') {
        tags[at] = NUMBER;
        numbers[at] = value;
      } else if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) {
        tags[at] = BIGINT;
        bigInts[at] = value;
      } else if (value !== null) {
        tags[at] = OTHER;
        others.push(value);
      }
    }
  }
  return { width, tags, numbers, others };
}

function rowsOf({ width, tags, numbers, others }: Cells): Row[] {
  const bigInts = bigIntsOver(numbers);
  const rows: Row[] = [];
  let nextOther = 0;
  for (let at = 0; at < tags.length;) {
    const row = new Array<unknown>(width);
    for (let column = 0; column < width; column++, at++) {
      const tag = tags[at];
      if (tag === OTHER) row[column] = others[nextOther++];
      else if (tag === NULL) row[column] = null;
      else row[column] = tag === NUMBER ? numbers[at] : bigInts[at];
    }
    rows.push(row);
  }
  return rows;
}

/** Turns rows of one query into bytes. */
export function packRows(rows: readonly Row[]): Buffer {
  const [first] = rows;
  const width = Array.isArray(first) ? first.length : 0;
  return nodeV8().serialize(width > 0 ? cellsOf(rows, width) : rows);
}

export function unpackRows(bytes: Buffer): readonly Row[] {
  const packed = nodeV8().deserialize(bytes) as Cells | Row[];
  return Array.isArray(packed) ? packed : rowsOf(packed);
}
