import { BUSY_TIMEOUT_MS, NO_ROWS, perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import type { DriverError } from '../../../errors/driver-errors';
import type { Connection, Driver, DriverOptions, Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';
import { scan, type Scannable } from './sqlite3-scan';

interface Prepared {
  all(values: readonly unknown[], callback: (error: Error | null, rows: Row[]) => void): void;
  run(values: readonly unknown[], callback: (this: { changes: number }, error: Error | null) => void): void;
  reset(callback: () => void): void;
  finalize(callback?: () => void): void;
}

interface SqliteConnection extends Connection, Scannable {
  prepare(sql: string, callback: (error: Error | null) => void): Prepared;
  close(callback: (error: Error | null) => void): void;
  configure(option: 'busyTimeout', ms: number): void;
  interrupt(): void;
}

const finalize = (prepared: Prepared): Promise<void> => new Promise((resolve) => prepared.finalize(resolve));

const cacheOf = perConnection((connection: SqliteConnection) => {
  let finalizing: Promise<unknown> = Promise.resolve();
  const cache = new BoundedCache<Prepared>(PREPARED_PER_CONNECTION, (prepared) => {
    finalizing = Promise.all([finalizing, finalize(prepared)]).then(() => undefined);
  });
  // The driver refuses to close while a statement is prepared, and it may be the application that closes.
  const close = connection.close.bind(connection);
  connection.close = (callback) => {
    cache.clear();
    void finalizing.then(() => close(callback));
  };
  return cache;
});

function prepare(connection: SqliteConnection, sql: string): Promise<Prepared> {
  return new Promise((resolve, reject) => {
    const prepared = connection.prepare(sql, (error) => (error ? reject(error) : resolve(prepared)));
  });
}

async function withPrepared(
  connection: SqliteConnection,
  { sql, reusable }: Statement,
  work: (prepared: Prepared) => Promise<Result>,
): Promise<Result> {
  const cache = cacheOf(connection);
  const known = cache.get(sql);
  if (known) return work(known);
  const prepared = await prepare(connection, sql);
  return reusable ? work(cache.set(sql, prepared)) : work(prepared).finally(() => finalize(prepared));
}

function run(prepared: Prepared, { outputs }: Statement, values: readonly unknown[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    // A statement that met a busy file stays active, and keeps its locks, until it is reset.
    const fail = (error: Error): void => prepared.reset(() => reject(error));
    if (outputs.length > 0)
      return prepared.all(values, (error, rows) => (error ? fail(error) : resolve({ rows, count: rows.length })));
    prepared.run(values, function (error) {
      if (error) fail(error);
      else resolve({ rows: NO_ROWS, count: this.changes });
    });
  });
}

const impatient = new WeakSet<SqliteConnection>();

/**
 * SQLite's own wait for a busy file cannot be interrupted, and takes one of Node's four worker threads, which the
 * holder of the lock may need. So on its own pool Sluice turns that wait off and polls, and turns it on for plain knex.
 */
export function sqlite3Driver({ ownsPool }: DriverOptions): Driver<SqliteConnection> {
  function ready(connection: SqliteConnection): SqliteConnection {
    if (ownsPool && !impatient.has(connection)) {
      connection.configure('busyTimeout', 0);
      impatient.add(connection);
    }
    return connection;
  }

  return {
    run: (connection, statement, values) =>
      withPrepared(ready(connection), statement, (prepared) => run(prepared, statement, values)),
    scan: (connection, statement, values, sink) => scan(ready(connection), statement, values, sink),
    cancel: (connection) => connection.interrupt(),
    isBusy: (error) => ownsPool && (error as DriverError).code === 'SQLITE_BUSY',
    onKnexAcquire(connection) {
      if (impatient.delete(connection)) connection.configure('busyTimeout', BUSY_TIMEOUT_MS);
    },
  };
}
