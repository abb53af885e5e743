import { checkedConnection } from '../../../connection/custom-connection';
import type { KnexQuery } from '../../../connection/knex/client';
import { hostedClient, type PlainAnswer } from '../../../connection/knex/hosted-client';
import { UsageError } from '../../../errors/errors';
import type { DriverConnection, DriverDefinition } from '../../../ports/custom-driver';
import type { DriverKind } from '../../../ports/database';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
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

const LARGEST_INTEGER = 2n ** 63n - 1n;

async function open(definition: DriverDefinition): Promise<DriverConnection> {
  const connection = await checkedConnection(definition);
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
        query,
      }),
    configure: withSqliteDefaults,
    create: (knex, options) => new CustomSqliteDriver(knex, options),
  };
  return kind;
}
