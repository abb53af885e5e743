import { checkedConnection } from '../../../connection/custom-connection';
import { type KnexQuery, markDiscarded } from '../../../connection/knex/client';
import { hostedClient, type PlainAnswer } from '../../../connection/knex/hosted-client';
import { UsageError } from '../../../errors/errors';
import type { DriverConnection, DriverDefinition } from '../../../ports/custom-driver';
import type { DriverKind } from '../../../ports/database';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { isBusy } from './busy';
import { isWrite, LAST_WRITE, plainValues } from './plain-queries';
import { scanThroughTable } from './scan';
import { SqliteDriver, withSqliteDefaults } from './sqlite-driver';

class CustomSqliteDriver extends SqliteDriver<DriverConnection> {
  protected readonly traits = { hasBigInt: true, givesArrays: true };

  run(connection: DriverConnection, { sql }: Statement, values: readonly unknown[]): Result | Promise<Result> {
    return connection.run(sql, values);
  }

  scan(
    connection: DriverConnection,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Promise<Result> {
    return scanThroughTable(async (sql, bound) => (await connection.run(sql, bound)).rows, statement, values, sink);
  }

  /** How long SQLite waits by itself is up to the driver's author. */
  protected setBusyTimeout(): void {}
}

/**
 * SQLite leaves a statement open when the file is busy, and commits no later write on that connection until the
 * statement is run again or reset. Not every library resets it. So the connection is lent again only if a repeat ends.
 */
function discardedWhileBusy(inner: DriverConnection): DriverConnection {
  const busyStatements = new Set<string>();
  async function watch<T>(sql: string, send: () => T | Promise<T>): Promise<T> {
    const wasBusy = busyStatements.delete(sql);
    if (wasBusy && busyStatements.size === 0) markDiscarded(connection, undefined);
    try {
      return await send();
    } catch (error) {
      if (isBusy(error)) {
        busyStatements.add(sql);
        markDiscarded(connection, error);
      }
      throw error;
    }
  }
  const connection: DriverConnection = {
    run: (sql, values) => watch(sql, () => inner.run(sql, values)),
    query: (sql, values) => watch(sql, () => inner.query(sql, values)),
    close: () => inner.close(),
    isClosed: () => inner.isClosed?.() ?? false,
  };
  return connection;
}

const LARGEST_INTEGER = 2n ** 63n - 1n;

async function open(definition: DriverDefinition): Promise<DriverConnection> {
  const connection = discardedWhileBusy(await checkedConnection(definition));
  try {
    await connection.run('pragma foreign_keys = on', []);
    const { rows } = await connection.run('select ?', [LARGEST_INTEGER]);
    if (rows[0]?.[0] === LARGEST_INTEGER) return connection;
    throw new UsageError(`run of the driver ${definition.name} must take and give a large integer as a bigint.`);
  } catch (error) {
    await connection.close();
    throw error;
  }
}

async function query(connection: DriverConnection, knexQuery: KnexQuery): Promise<PlainAnswer> {
  const { rows, count } = await connection.query(knexQuery.sql, plainValues(knexQuery));
  if (!isWrite(knexQuery)) return { rows, count };
  const [lastWrite] = (await connection.query(LAST_WRITE, [])).rows;
  return { rows, count, ...lastWrite };
}

export function customSqliteDriver(definition: DriverDefinition): DriverKind {
  const kind: DriverKind = {
    name: definition.name,
    loadClient: () =>
      hostedClient<DriverConnection>(kind, {
        dialect: 'sqlite3',
        open: () => open(definition),
        close: (connection) => connection.close(),
        isClosed: (connection) => connection.isClosed?.(),
        query,
      }),
    configure: withSqliteDefaults,
    create: (knex, options) => new CustomSqliteDriver(knex, options),
  };
  return kind;
}
