import { NO_ROWS, perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import { installedClient } from '../../../connection/knex/instances';
import { UsageError } from '../../../errors/errors';
import type { DriverKind } from '../../../ports/database';
import type { Dialect } from '../../../ports/dialect';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';
import { BUSY_TIMEOUT_MS } from './busy';
import { scanThroughTable } from './scan';
import { SqliteDriver, withSqliteDefaults } from './sqlite-driver';

interface Prepared {
  all(values: readonly unknown[], callback: (error: Error | null, rows: Row[]) => void): void;
  run(values: readonly unknown[], callback: (this: { changes: number }, error: Error | null) => void): void;
  reset(callback: () => void): void;
  finalize(callback?: () => void): void;
}

interface SqliteConnection {
  all(sql: string, values: readonly unknown[], callback: (error: Error | null, rows: Row[]) => void): void;
  exec(sql: string, callback: (error: Error | null) => void): void;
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

class Sqlite3Driver extends SqliteDriver<SqliteConnection> {
  protected readonly traits = { hasBigInt: false, givesArrays: false };

  run(connection: SqliteConnection, statement: Statement, values: readonly unknown[]): Promise<Result> {
    this.stopSqlitesOwnWait(connection);
    return withPrepared(connection, statement, (prepared) => run(prepared, statement, values));
  }

  /**
   * The library's `each` reads ahead without bound and keeps the rows alive until it has caught up, and its `get` costs
   * a trip to a worker thread for each row.
   */
  scan(
    connection: SqliteConnection,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Promise<Result> {
    this.stopSqlitesOwnWait(connection);
    const all = (sql: string, bound: readonly unknown[]): Promise<Row[]> =>
      new Promise((resolve, reject) =>
        connection.all(sql, bound, (error, rows) => (error ? reject(error) : resolve(rows))),
      );
    return scanThroughTable(all, statement, values, sink);
  }

  cancel(connection: SqliteConnection): void {
    connection.interrupt();
  }

  /** Under this pragma a write gives a row, and the library would leave it unfinished, and so uncommitted. */
  protected override async dialectOn(connection: SqliteConnection): Promise<Dialect> {
    if (!(await this.isOn(connection, 'pragma count_changes'))) return super.dialectOn(connection);
    throw new UsageError(
      'Under pragma count_changes, the sqlite3 driver does not finish writes. Leave that pragma off.',
    );
  }

  protected setBusyTimeout(connection: SqliteConnection, ms: number): void {
    connection.configure('busyTimeout', ms);
  }
}

type AfterCreate = (connection: SqliteConnection, done: (error?: Error | null) => void) => void;

/** The library starts with foreign keys off, and gives up on a busy file after a second. */
function withPragmas(afterCreate: AfterCreate | undefined): AfterCreate {
  return (connection, done) =>
    connection.exec(`pragma foreign_keys = on; pragma busy_timeout = ${BUSY_TIMEOUT_MS}`, (error) =>
      error || !afterCreate ? done(error) : afterCreate(connection, done),
    );
}

export const sqlite3: DriverKind = {
  name: 'sqlite3',
  aliases: ['sqlite'],
  loadClient: () => installedClient('sqlite3'),
  configure(given) {
    const config = withSqliteDefaults(given);
    const afterCreate = withPragmas(config.pool?.afterCreate as AfterCreate | undefined);
    return { ...config, pool: { ...config.pool, afterCreate } };
  },
  create: (knex, options) => new Sqlite3Driver(knex, options),
};
