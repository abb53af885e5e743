import { randomBytes } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import { BoundedCache } from '../../dialects/bounded-cache';
import { same } from '../../dialects/codec';
import type { DriverError } from '../../dialects/driver-errors';
import {
  CANCEL_TIMEOUT_MS,
  type Connection,
  type Driver,
  type DriverOptions,
  noAnswer,
  perConnection,
  PREPARED_PER_CONNECTION,
  type Result,
  type Row,
} from '../driver';

interface PgResult {
  rows: Row[];
  rowCount: number | null;
  command: string;
}

/** The driver's protocol layer. */
interface Wire extends EventEmitter {
  parsedStatements: Record<string, string>;
  stream: { destroy(error?: Error): void };
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
}

interface PgConnection extends Connection {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
  connection: Wire;
  query(config: object, callback: (error: Error | null, result: PgResult) => void): void;
}

/** Leaves every value as text, whatever parsers the application has registered. */
const AS_TEXT = { getTypeParser: () => same };
/** Keeps names apart from those of another copy of Sluice on the same pool. */
const PREFIX = `sluice_${randomBytes(4).toString('hex')}_`;
let lastName = 0;
/** Goes up when any connection finds that the schema has changed, so that the others need not fail to learn it. */
let schemaVersion = 0;

const preparedOn = perConnection(() => {
  const evicted: string[] = [];
  const names = new BoundedCache<string>(PREPARED_PER_CONNECTION, (name) => evicted.push(name));
  return { evicted, names, schemaVersion };
});

const outdatedPlans = new WeakSet<object>();

/** A prepared statement keeps the types of its result and of its parameters, which a changed column may not have. */
function isTypeMismatch({ code = '', routine, where = '' }: DriverError): boolean {
  return (
    routine === 'RevalidateCachedQuery' ||
    code === '42804' ||
    code === '42883' ||
    (code.startsWith('22') && /\$\d/.test(where))
  );
}

function query(connection: PgConnection, text: string, values: readonly unknown[], name?: string): Promise<Result> {
  const wasPrepared = name !== undefined && name in connection.connection.parsedStatements;
  return new Promise((resolve, reject) => {
    connection.query({ name, text, values, rowMode: 'array', types: AS_TEXT }, (error, result) => {
      if (!error)
        return resolve({ rows: result.rows, count: result.rowCount ?? 0, rolledBack: result.command === 'ROLLBACK' });
      if (wasPrepared && isTypeMismatch(error)) {
        schemaVersion++;
        outdatedPlans.add(error);
      }
      if ((error as DriverError).code === '26000') {
        // After DISCARD ALL there is nothing left to deallocate.
        preparedOn(connection).names.clear();
        forgetEvicted(connection);
      }
      reject(error);
    });
  });
}

/** Returns those of the evicted statements that the server has been sent. */
function forgetEvicted(connection: PgConnection): string[] {
  const parsed = connection.connection.parsedStatements;
  const names = preparedOn(connection)
    .evicted.splice(0)
    .filter((name) => name in parsed);
  for (const name of names) Reflect.deleteProperty(parsed, name);
  return names;
}

async function deallocate(connection: PgConnection): Promise<void> {
  const names = forgetEvicted(connection);
  if (names.length > 0) await query(connection, names.map((name) => `deallocate ${name}`).join('; '), []);
}

/** Unlike `pg_cancel_backend`, the protocol's own request needs no login, and a pooler passes it on. */
function cancel({ connection, host, port, processID, secretKey }: PgConnection, stream: unknown): Promise<void> {
  const wire = new (connection.constructor as new (options: object) => Wire)({
    stream: typeof stream === 'function' ? stream : undefined,
  });
  const timer = setTimeout(() => wire.stream.destroy(), CANCEL_TIMEOUT_MS);
  return new Promise((resolve) => {
    wire
      .on('connect', () => wire.cancel(processID, secretKey))
      .on('error', () => undefined)
      .on('end', () => resolve(clearTimeout(timer)));
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
  });
}

export function pgDriver({ preparedStatements, stream }: DriverOptions): Driver<PgConnection> {
  return {
    run(connection, { sql, reusable, outputs, slots }, values) {
      // Transaction control must also run in a transaction that has failed, where nothing else does.
      if (!preparedStatements || !reusable || outputs.length + slots.length === 0)
        return query(connection, sql, values);
      const prepared = preparedOn(connection);
      const { names, evicted } = prepared;
      if (prepared.schemaVersion !== schemaVersion) {
        prepared.schemaVersion = schemaVersion;
        names.clear();
      }
      const name = names.get(sql) ?? names.set(sql, PREFIX + ++lastName);
      if (evicted.length === 0) return query(connection, sql, values, name);
      return deallocate(connection).then(() => query(connection, sql, values, name));
    },
    cancel: (connection) => cancel(connection, stream),
    sever: ({ connection }) => connection.stream.destroy(noAnswer()),
    isOutdatedPlan: (error) => outdatedPlans.has(error as object),
    logPositions: {
      written: "select pg_current_wal_flush_lsn() - '0/0'",
      replayed: "select pg_last_wal_replay_lsn() - '0/0'",
    },
  };
}
