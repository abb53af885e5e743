import { BUSY_TIMEOUT_MS, NO_ROWS, perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import type { DriverError } from '../../../errors/driver-errors';
import type { Connection, Driver, DriverOptions, Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';

interface Change {
  changes: number;
  lastInsertRowid: bigint;
}

interface Prepared {
  reader: boolean;
  raw(on: boolean): Prepared;
  safeIntegers(on: boolean): Prepared;
  all(values: readonly unknown[]): Row[];
  iterate(values: readonly unknown[]): Iterable<Row>;
  run(...values: readonly unknown[]): Change;
}

interface Entry {
  statement?: Statement;
  readonly prepared: Prepared;
}

interface SqliteConnection extends Connection {
  open: boolean;
  prepare(sql: string): Prepared;
  exec(sql: string): unknown;
}

const stateOf = perConnection(() => ({ impatient: false, prepared: new BoundedCache<Entry>(PREPARED_PER_CONNECTION) }));

/** Two tables may map one column to different types, so the same SQL may have to be read in different ways. */
function readyFor(entry: Entry, statement: Statement): Prepared {
  if (entry.statement !== statement && entry.prepared.reader) {
    // With safe integers every integer of a row becomes a bigint, which is slower, so it is on only where one needs it.
    entry.prepared
      .raw(true)
      .safeIntegers(statement.outputs.some(({ type }) => type.kind === 'long' || type.kind === 'decimal'));
  }
  entry.statement = statement;
  return entry.prepared;
}

/**
 * SQLite's own wait for a busy file would block the event loop, and with it a transaction of this process that holds
 * the lock. So on its own pool Sluice turns that wait off and polls, and turns it on again for plain knex.
 */
export function betterSqlite3Driver({ ownsPool }: DriverOptions): Driver<SqliteConnection> {
  function preparedOn(connection: SqliteConnection, statement: Statement): Prepared {
    const state = stateOf(connection);
    if (ownsPool && !state.impatient) {
      connection.exec('pragma busy_timeout = 0');
      state.impatient = true;
    }
    const known = state.prepared.get(statement.sql);
    const entry = known ?? { prepared: connection.prepare(statement.sql) };
    if (!known && statement.reusable) state.prepared.set(statement.sql, entry);
    return readyFor(entry, statement);
  }

  function run(connection: SqliteConnection, statement: Statement, values: readonly unknown[]): Result {
    const prepared = preparedOn(connection, statement);
    if (!prepared.reader) return { rows: NO_ROWS, count: prepared.run(values).changes };
    const rows = prepared.all(values);
    return { rows, count: rows.length };
  }

  return {
    run,
    runEach(connection, statement, lists) {
      const prepared = preparedOn(connection, statement);
      if (prepared.reader) {
        const rows = Array.from({ length: lists.length }, (_, i) => prepared.all(lists.at(i))).flat();
        return { rows, count: rows.length };
      }
      prepared.safeIntegers(true);
      let count = 0;
      let last: Change | undefined;
      // Arguments are bound faster than the items of an array.
      for (let i = 0; i < lists.length; i++) count += (last = prepared.run(...lists.at(i))).changes;
      return { rows: NO_ROWS, count, lastRowid: last?.lastInsertRowid };
    },
    scan(connection, statement, values, sink) {
      let count = 0;
      for (const row of preparedOn(connection, statement).iterate(values)) {
        sink(row);
        count++;
      }
      return { rows: NO_ROWS, count };
    },
    isBusy: (error) => ownsPool && /^SQLITE_BUSY(_RECOVERY)?$/.test((error as DriverError).code ?? ''),
    isOpen: (connection) => connection.open,
    onKnexAcquire(connection) {
      const state = stateOf(connection);
      if (state.impatient && connection.open) connection.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`);
      state.impatient = false;
    },
  };
}
