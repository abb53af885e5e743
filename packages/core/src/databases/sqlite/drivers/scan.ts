import { NO_ROWS } from '../../../connection/driver-support';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';

type ReadAll = (sql: string, values: readonly unknown[]) => Promise<readonly Row[]>;

const ROWS_AT_ONCE = 1000;
let lastTable = 0;

/**
 * Reads a result of any size through a library that can only read a whole one. The result is copied to a temporary
 * table, and read from there in parts.
 */
export async function scanThroughTable(
  readAll: ReadAll,
  { sql, outputs }: Statement,
  values: readonly unknown[],
  sink: (row: Row) => void,
): Promise<Result> {
  const all = (text: string, bound: readonly unknown[] = []): Promise<readonly Row[]> => readAll(text, bound);
  const table = `temp.sluice_scan_${++lastTable}`;
  // A read-only transaction refuses even temporary tables.
  const isReadOnly = Number(Object.values((await all('pragma query_only'))[0]!)[0]) === 1;
  try {
    if (isReadOnly) await all('pragma query_only = off');
    // Columns without a type keep each value as it is.
    await all(`create table ${table} (${outputs.map((_, i) => `"${i}"`).join(', ')})`);
    await all(`insert into ${table} ${sql}`, values);
    for (let count = 0; ;) {
      const rows = await all(`select * from ${table} where rowid > ? order by rowid limit ${ROWS_AT_ONCE}`, [count]);
      for (const row of rows) sink(row);
      count += rows.length;
      if (rows.length < ROWS_AT_ONCE) return { rows: NO_ROWS, count };
    }
  } finally {
    // A table that cannot be dropped goes with its connection, and must not hide the outcome.
    await all(`drop table if exists ${table}`).catch(() => undefined);
    if (isReadOnly) await all('pragma query_only = on');
  }
}
