import { NO_ROWS } from '../../../connection/driver-support';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';

export interface Scannable {
  all(sql: string, values: readonly unknown[], callback: (error: Error | null, rows: Row[]) => void): void;
}

const ROWS_AT_ONCE = 1000;
let lastTable = 0;

/**
 * Reads a result of any size from sqlite3. Its `each` reads ahead without bound and keeps the rows alive until it has
 * caught up, and its `get` costs a trip to a worker thread for each row. So the result is copied to a temporary table,
 * and read from there in parts.
 */
export async function scan(
  connection: Scannable,
  { sql, outputs }: Statement,
  values: readonly unknown[],
  sink: (row: Row) => void,
): Promise<Result> {
  const all = (text: string, bound: readonly unknown[] = []): Promise<Row[]> =>
    new Promise((resolve, reject) =>
      connection.all(text, bound, (error, rows) => (error ? reject(error) : resolve(rows))),
    );
  const table = `temp.sluice_scan_${++lastTable}`;
  // A read-only transaction refuses even temporary tables.
  const isReadOnly = Object.values((await all('pragma query_only'))[0]!)[0] === 1;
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
