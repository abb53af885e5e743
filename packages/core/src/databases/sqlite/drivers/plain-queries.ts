import { types } from 'node:util';
import type { KnexQuery } from '../../../connection/knex/client';

/** The values of a plain query, with dates and booleans as numbers, as knex sends them to better-sqlite3. */
export function plainValues({ bindings = [] }: KnexQuery): unknown[] {
  return bindings.map((value) => (typeof value === 'boolean' || types.isDate(value) ? Number(value) : value));
}

export const LAST_WRITE = 'select changes() as count, last_insert_rowid() as lastRowid';

/** Whether knex will ask for the number of rows that the query wrote, or for its last rowid. */
export const isWrite = ({ method = '' }: KnexQuery): boolean => ['insert', 'update', 'counter', 'del'].includes(method);
