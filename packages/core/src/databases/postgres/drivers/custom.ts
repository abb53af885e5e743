import { checkedConnection } from '../../../connection/custom-connection';
import { noAnswer } from '../../../connection/driver-support';
import { type KnexQuery, markDiscarded } from '../../../connection/knex/client';
import { hostedClient, type PlainAnswer } from '../../../connection/knex/hosted-client';
import type { DriverError } from '../../../errors/driver-errors';
import type { DriverConnection, DriverDefinition } from '../../../ports/custom-driver';
import type { DriverKind } from '../../../ports/database';
import type { Result } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { endsPostgresSession } from '../errors';
import { type Ask, correctSession, inspectSession } from '../session-settings';
import { PostgresDriver } from './postgres-driver';

/** The first word of the answer to each kind of query that knex builds. */
const COMMANDS: Readonly<Record<string, string>> = {
  select: 'SELECT',
  first: 'SELECT',
  pluck: 'SELECT',
  insert: 'INSERT',
  update: 'UPDATE',
  counter: 'UPDATE',
  del: 'DELETE',
};

/** The connections on which a statement has failed since the last COMMIT. */
const hasFailed = new WeakSet<DriverConnection>();

/** PostgreSQL answers COMMIT in a failed transaction with a rollback and no error. Only a statement before it tells. */
async function wouldRollBack(connection: DriverConnection, sql: string): Promise<boolean> {
  if (!hasFailed.has(connection) || !/^commit\b/i.test(sql)) return false;
  hasFailed.delete(connection);
  try {
    await connection.run('select 1', []);
    return false;
  } catch (error) {
    if ((error as { code?: unknown }).code === '25P02') return true;
    throw error;
  }
}

async function notingFailure<T>(connection: DriverConnection, send: () => T | Promise<T>): Promise<T> {
  try {
    return await send();
  } catch (error) {
    hasFailed.add(connection);
    // The driver hears only later that the server has hung up.
    if (endsPostgresSession(error as DriverError)) markDiscarded(connection, error);
    throw error;
  }
}

async function query(
  connection: DriverConnection,
  { sql, bindings = [], method = '' }: KnexQuery,
): Promise<PlainAnswer> {
  const rolledBack = await wouldRollBack(connection, sql);
  const { rows, count } = await notingFailure(connection, () => connection.query(sql, bindings));
  return { rows, count, command: rolledBack ? 'ROLLBACK' : COMMANDS[method] };
}

class CustomPostgresDriver extends PostgresDriver<DriverConnection> {
  async run(connection: DriverConnection, { sql }: Statement, values: readonly unknown[]): Promise<Result> {
    const rolledBack = await wouldRollBack(connection, sql);
    const { rows, count } = await notingFailure(connection, () => connection.run(sql, values));
    return { rows, count, rolledBack };
  }

  /** Such a driver cannot cancel, so closing the connection is the only way to stop waiting. */
  sever(connection: DriverConnection): void {
    this.discard(connection, noAnswer());
    // The statement that waits reports the loss.
    Promise.resolve(connection.close()).catch(() => undefined);
  }
}

async function open(definition: DriverDefinition): Promise<DriverConnection> {
  const connection = await checkedConnection(definition);
  const ask: Ask = async (sql, values) => connection.run(sql, values);
  try {
    await correctSession(ask, (await inspectSession(ask)).corrections);
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}

export function customPostgresDriver(definition: DriverDefinition): DriverKind {
  const kind: DriverKind = {
    name: definition.name,
    loadClient: () =>
      hostedClient<DriverConnection>(kind, {
        dialect: 'postgres',
        open: () => open(definition),
        close: (connection) => connection.close(),
        isClosed: (connection) => connection.isClosed?.(),
        query,
      }),
    create: (knex, options) => new CustomPostgresDriver(knex, options),
  };
  return kind;
}
