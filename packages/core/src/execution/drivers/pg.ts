import { randomBytes } from 'node:crypto';
import { BoundedCache } from '../../dialects/bounded-cache';
import { same } from '../../dialects/codec';
import type { DriverError } from '../../dialects/driver-errors';
import { type Connection, type Driver, perConnection, PREPARED_PER_CONNECTION, type Result, type Row } from '../driver';

interface PgResult {
  rows: Row[];
  rowCount: number | null;
  command: string;
}

interface PgConnection extends Connection {
  processID: number;
  connection?: { parsedStatements?: Record<string, string> };
  query(config: object, callback: (error: Error | null, result: PgResult) => void): void;
}

/** Leaves every value as text, whatever parsers the application has registered. */
const AS_TEXT = { getTypeParser: () => same };
/** Keeps names apart from those of another copy of Sluice on the same pool. */
const PREFIX = `sluice_${randomBytes(4).toString('hex')}_`;
let lastName = 0;

const preparedOn = perConnection(() => {
  const evicted: string[] = [];
  return { evicted, names: new BoundedCache<string>(PREPARED_PER_CONNECTION, (name) => evicted.push(name)) };
});

function isOutdatedPlan(error: unknown): boolean {
  const { code, routine } = error as DriverError & { routine?: string };
  return (code === '0A000' && routine === 'RevalidateCachedQuery') || code === '26000';
}

/** A prepared statement keeps the types of its parameters, which a changed column may no longer take. */
const mayBeOutdated = (error: DriverError): boolean => isOutdatedPlan(error) || /^(42|22)/.test(error.code ?? '');

function query(connection: PgConnection, text: string, values: readonly unknown[], name?: string): Promise<Result> {
  return new Promise((resolve, reject) => {
    connection.query({ name, text, values, rowMode: 'array', types: AS_TEXT }, (error, result) => {
      if (!error)
        return resolve({ rows: result.rows, count: result.rowCount ?? 0, rolledBack: result.command === 'ROLLBACK' });
      if (name !== undefined && mayBeOutdated(error)) preparedOn(connection).names.clear();
      // After DISCARD ALL there is nothing left to deallocate.
      if ((error as DriverError).code === '26000') preparedOn(connection).evicted.length = 0;
      reject(error);
    });
  });
}

async function deallocate(connection: PgConnection, evicted: string[]): Promise<void> {
  const parsed = connection.connection?.parsedStatements ?? {};
  const names = evicted.splice(0).filter((name) => name in parsed);
  for (const name of names) Reflect.deleteProperty(parsed, name);
  if (names.length > 0) await query(connection, names.map((name) => `deallocate ${name}`).join('; '), []);
}

export function pgDriver(): Driver<PgConnection> {
  return {
    run(connection, { sql, reusable, outputs, slots }, values) {
      // Transaction control must also run in a transaction that has failed, where nothing else does.
      if (!reusable || outputs.length + slots.length === 0) return query(connection, sql, values);
      const { names, evicted } = preparedOn(connection);
      const name = names.get(sql) ?? names.set(sql, PREFIX + ++lastName);
      if (evicted.length === 0) return query(connection, sql, values, name);
      return deallocate(connection, evicted).then(() => query(connection, sql, values, name));
    },
    cancel: (connection, connect) =>
      connect((other) => query(other as PgConnection, 'select pg_cancel_backend($1)', [connection.processID])),
    isOutdatedPlan,
  };
}
