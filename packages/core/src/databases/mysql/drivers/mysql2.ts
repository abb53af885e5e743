import type { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import {
  CANCEL_TIMEOUT_MS,
  NO_ROWS,
  noAnswer,
  perConnection,
  PREPARED_PER_CONNECTION,
} from '../../../connection/driver-support';
import { configForPool } from '../../../connection/knex/client';
import { installedClient } from '../../../connection/knex/instances';
import { KnexDriver } from '../../../connection/knex/knex-driver';
import type { DriverError } from '../../../errors/driver-errors';
import type { DriverKind, DriverOptions } from '../../../ports/database';
import type { Dialect } from '../../../ports/dialect';
import type { Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';
import { mysqlDialect } from '../dialect';
import { endsMysqlSession } from '../errors';
import { readMysqlUrl } from '../url';
import { affectedRows, countReaderFor, type Summary } from './mysql2-counts';
import { type SessionConnection, sessionOf, withSessionSetUp } from './mysql2-session';
import { withExactTimes } from './mysql2-times';

type Answer = Row[] | Summary;
type Callback = (error: Error | null, answer: Answer) => void;

interface MysqlConnection extends EventEmitter, SessionConnection {
  threadId: number;
  config: { typeCast?: unknown; stream?: unknown; clientFlags: number; charsetNumber?: number };
  end(callback: () => void): void;
  stream: { destroy(error: Error): void; end(callback: () => void): void };
  query(options: object, callback: Callback): void;
  execute(options: object, values: readonly unknown[], callback?: Callback): EventEmitter;
  unprepare(options: object): void;
}

const castAsDefault = (_field: unknown, next: () => unknown): unknown => next();

/** Overrides whatever the application configured, so that values arrive the same everywhere. */
function optionsFor({ config }: MysqlConnection, sql: string): object {
  return {
    sql,
    rowsAsArray: true,
    nestTables: false,
    namedPlaceholders: false,
    // A function on the connection wins over `true`.
    typeCast: typeof config.typeCast === 'function' ? castAsDefault : true,
    dateStrings: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    decimalNumbers: false,
  };
}

function settle(start: (callback: Callback) => void, countOf = affectedRows): Promise<Result> {
  return new Promise((resolve, reject) => {
    start((error, answer) => {
      if (error) reject(error);
      else
        resolve(
          Array.isArray(answer)
            ? { rows: answer, count: answer.length }
            : { rows: NO_ROWS, count: countOf(answer), insertId: answer.insertId },
        );
    });
  });
}

const query = (connection: MysqlConnection, sql: string): Promise<Result> =>
  settle((callback) => connection.query(optionsFor(connection, sql), callback));

const cacheOf = perConnection(
  (connection: MysqlConnection) =>
    new BoundedCache<object>(PREPARED_PER_CONNECTION, (options) => connection.unprepare(options)),
);

function prepared(connection: MysqlConnection, { sql }: Statement): object {
  const cache = cacheOf(connection);
  return cache.get(sql) ?? cache.set(sql, optionsFor(connection, sql));
}

/** Before 3.6, mysql2 writes the values into the options, and prefers those the next time. So it gets a copy. */
function execute(
  connection: MysqlConnection,
  statement: Statement,
  values: readonly unknown[],
  callback?: Callback,
): EventEmitter {
  return withExactTimes(connection.execute({ ...prepared(connection, statement) }, values, callback));
}

function scan(
  connection: MysqlConnection,
  statement: Statement,
  values: readonly unknown[],
  sink: (row: Row) => void,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    let count = 0;
    // Without a callback, the loss of the connection is reported only on the connection.
    connection.once('error', reject);
    execute(connection, statement, values)
      .on('result', (row: Row) => {
        count++;
        sink(row);
      })
      .on('error', reject)
      .on('end', () => {
        connection.off('error', reject);
        resolve({ rows: NO_ROWS, count });
      });
  });
}

/** The callback form of mysql2's pool. The promise form holds one under `pool`. */
interface MysqlPool {
  readonly pool?: MysqlPool;
  readonly config?: { readonly connectionLimit?: number; readonly connectionConfig?: object };
}

const poolConfigOf = (pool: MysqlPool | undefined): MysqlPool['config'] => (pool?.pool ?? pool)?.config;

const ignore = (): void => undefined;

/** A password that knex gets from a function, such as a token, may have changed since the connection was opened. */
function withPassword(config: object, password: unknown): object {
  const copy = Object.create(
    Object.getPrototypeOf(config) as object,
    Object.getOwnPropertyDescriptors(config),
  ) as object;
  return typeof password === 'string' && password !== '' ? Object.assign(copy, { password }) : copy;
}

function beginLoan(connection: MysqlConnection): MysqlConnection {
  sessionOf(connection).beginLoan();
  return connection;
}

class Mysql2Driver extends KnexDriver<MysqlConnection> {
  readonly plainRowOptions = { namedPlaceholders: false, rowsAsArray: false, nestTables: false, typeCast: true };

  constructor(knex: Knex, options: DriverOptions) {
    super(knex, options);
    this.watchSockets('createConnection', this);
  }

  override get poolSize(): number | undefined {
    const limit = poolConfigOf(this.applicationPool as MysqlPool | undefined)?.connectionLimit;
    return limit === 0 ? Infinity : (limit ?? super.poolSize);
  }

  override acquire(): Promise<MysqlConnection> {
    return this.options.ownsConnections ? super.acquire() : super.acquire().then(beginLoan);
  }

  override release(connection: MysqlConnection): void {
    const restoring = sessionOf(connection).endLoan();
    if (restoring) void restoring.then(() => super.release(connection));
    else super.release(connection);
  }

  run(connection: MysqlConnection, statement: Statement, values: readonly unknown[]): Promise<Result> {
    const session = sessionOf(connection);
    const start = (callback: Callback): unknown =>
      statement.slots.length === 0 && statement.outputs.length === 0
        ? connection.query(optionsFor(connection, session.spelled(statement.sql)), callback)
        : execute(connection, statement, values, callback);
    return session.run(statement, values, () => settle(start, countReaderFor(connection.config, statement.sql)));
  }

  scan(
    connection: MysqlConnection,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Promise<Result> {
    return sessionOf(connection).run(statement, values, () => scan(connection, statement, values, sink));
  }

  withOwnSettings<T>(connection: MysqlConnection, work: () => Promise<T>): Promise<T> {
    return sessionOf(connection).runPlain(work);
  }

  async cancel(connection: MysqlConnection): Promise<void> {
    await this.withSecondConnection(connection, (other) => query(other, `kill query ${connection.threadId}`));
  }

  /** The server may have no connection to spare. */
  runAside(connection: MysqlConnection, statement: Statement, values: readonly unknown[]): Promise<Result | undefined> {
    const send = (other: MysqlConnection): Promise<Result> =>
      settle((callback) => execute(other, statement, values, callback));
    return this.withSecondConnection(connection, send).catch(() => undefined);
  }

  sever(connection: MysqlConnection): void {
    // knex stops listening to a connection that it has closed, and an error that nobody listens to ends the process.
    connection.on('error', ignore).stream.destroy(noAnswer());
  }

  endsSession(error: unknown): boolean {
    return endsMysqlSession(error as DriverError);
  }

  protected async dialectOn(connection: MysqlConnection): Promise<Dialect> {
    const { rows } = await query(connection, 'select version(), @@sql_mode limit 1');
    const { 0: version, 1: modes } = rows[0]!;
    return mysqlDialect(/mariadb/i.test(String(version)), String(modes).split(','));
  }

  /** It goes by the first one's own settings. knex has none for a pool that it was given, and would try the default server. */
  private async withSecondConnection(
    { config }: MysqlConnection,
    use: (other: MysqlConnection) => Promise<Result>,
  ): Promise<Result | undefined> {
    // A socket that the application has handed over is in use, and there is no way to open another.
    if (config.stream && typeof config.stream !== 'function') return undefined;
    const { Connection } = this.library as { Connection: new (options: { config: object }) => MysqlConnection };
    const other = new Connection({ config: withPassword(config, this.settings.password) }).on('error', ignore);
    const timer = setTimeout(() => this.sever(other), CANCEL_TIMEOUT_MS);
    try {
      return await use(other);
    } finally {
      clearTimeout(timer);
      other.end(() => other.stream.end(() => this.sever(other)));
    }
  }
}

export const mysql2: DriverKind = {
  name: 'mysql2',
  loadClient: () => installedClient('mysql2'),
  readUrl: readMysqlUrl,
  configure: withSessionSetUp,
  adopt(target) {
    const isPool = 'getConnection' in target && poolConfigOf(target as MysqlPool)?.connectionConfig !== undefined;
    return isPool ? configForPool('mysql2', target) : undefined;
  },
  create: (knex, options) => new Mysql2Driver(knex, options),
};
