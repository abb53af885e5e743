import { types } from 'node:util';
import type { KnexQuery } from '../../../connection/knex/client';

/** The values of a plain query, with dates and booleans as numbers, as knex sends them to better-sqlite3. */
export function plainValues({ bindings = [] }: KnexQuery): unknown[] {
  return bindings.map((value) => (typeof value === 'boolean' || types.isDate(value) ? Number(value) : value));
}

export const LAST_WRITE = 'select changes() as count, last_insert_rowid() as lastRowid';

/** Whether knex will ask for the number of rows that the query wrote, or for its last rowid. */
export const isWrite = ({ method = '' }: KnexQuery): boolean => ['insert', 'update', 'counter', 'del'].includes(method);

/** As better-sqlite3 gives them, except that an integer past 2^53 stays a `bigint` and is not rounded. */
function plainValue(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return types.isUint8Array(value) ? Buffer.from(value.buffer, value.byteOffset, value.length) : value;
}

/** A row for plain knex, from a library that gives each integer as a `bigint` and bytes as a `Uint8Array`. */
export function plainRow(row: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plainValue(value)]));
}
