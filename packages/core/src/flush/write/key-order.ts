import { types } from 'node:util';
import { microsecondsOf } from '../../types/exact-instants';
import type { Row } from '../values';

function compareCells(a: unknown, b: unknown): number {
  // A delete of all an owner's join rows has no value for the member's key.
  if (typeof a === 'object' && Buffer.isBuffer(a) && Buffer.isBuffer(b)) return Buffer.compare(a, b);
  if (typeof a === 'object' && types.isDate(a) && types.isDate(b))
    return a.getTime() - b.getTime() || Number(microsecondsOf(a)) - Number(microsecondsOf(b));
  return (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0;
}

/** Rows are written in the order of their keys, so that two flushes cannot deadlock. */
export function compareKeys(a: Row, b: Row): number {
  for (const { index } of a.key) {
    const order = compareCells(a.found![index], b.found![index]);
    if (order !== 0) return order;
  }
  return 0;
}

/** In order, with no key twice. */
export const isAscending = (rows: readonly Row[]): boolean =>
  rows.every((row, i) => i === 0 || compareKeys(rows[i - 1]!, row) < 0);

/** Two objects may stand for one row. One statement can write a row only once, so the second waits for another. */
export function splitRepeats(sorted: readonly Row[]): (readonly Row[])[] {
  const rounds: Row[][] = [];
  let round = 0;
  sorted.forEach((row, i) => {
    round = i > 0 && compareKeys(sorted[i - 1]!, row) === 0 ? round + 1 : 0;
    (rounds[round] ??= []).push(row);
  });
  return rounds;
}
