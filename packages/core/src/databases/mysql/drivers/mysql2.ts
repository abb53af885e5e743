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
import { withExactTimes } from './mysql2-times';

type Answer = Row[] | { affectedRows: number; insertId: number | string };
type Callback = (error: Error | null, answer: Answer) => void;

interface MysqlConnection extends EventEmitter {
  threadId: number;
  config: { typeCast?: unknown; stream?: unknown };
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

function settle(start: (callback: Callback) => void): Promise<Result> {
  return new Promise((resolve, reject) => {
    start((error, answer) => {
      if (error) reject(error);
      else
        resolve(
          Array.isArray(answer)
            ? { rows: answer, count: answer.length }
            : { rows: NO_ROWS, count: answer.affectedRows, insertId: answer.insertId },
        );
    });
  });
}

const query = (connection: MysqlConnection, sql: string): Promise<Result> =>
  settle((callback) => connection.query(optionsFor(connection, sql), callback));

const stateOf = perConnection((connection: MysqlConnection) => ({
  inUtc: false,
  prepared: new BoundedCache<object>(PREPARED_PER_CONNECTION, (options) => connection.unprepare(options)),
}));

function prepared(connection: MysqlConnection, { sql }: Statement): object {
  const cache = stateOf(connection).prepared;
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

  run(connection: MysqlConnection, statement: Statement, values: readonly unknown[]): Promise<Result> {
    return this.inZoneFor(statement, connection, () =>
      statement.slots.length === 0 && statement.outputs.length === 0
        ? query(connection, statement.sql)
        : settle((callback) => execute(connection, statement, values, callback)),
    );
  }

  scan(
    connection: MysqlConnection,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Promise<Result> {
    return this.inZoneFor(statement, connection, () => scan(connection, statement, values, sink));
  }

  /** It goes by the connection's own settings. knex has none for a pool that it was given, and would try the default server. */
  async cancel({ config, threadId }: MysqlConnection): Promise<void> {
    // A socket that the application has handed over is in use, and there is no way to open another.
    if (config.stream && typeof config.stream !== 'function') return;
    const { Connection } = this.library as { Connection: new (options: { config: object }) => MysqlConnection };
    const other = new Connection({ config: withPassword(config, this.settings.password) }).on('error', ignore);
    const timer = setTimeout(() => this.sever(other), CANCEL_TIMEOUT_MS);
    try {
      await query(other, `kill query ${threadId}`);
    } finally {
      clearTimeout(timer);
      other.end(() => other.stream.end(() => this.sever(other)));
    }
  }

  sever(connection: MysqlConnection): void {
    // knex stops listening to a connection that it has closed, and an error that nobody listens to ends the process.
    connection.on('error', ignore).stream.destroy(noAnswer());
  }

  endsSession(error: unknown): boolean {
    return endsMysqlSession(error as DriverError);
  }

  protected async dialectOn(connection: MysqlConnection): Promise<Dialect> {
    const { rows } = await query(connection, 'select version()');
    return mysqlDialect(/mariadb/i.test(String(rows[0]![0])));
  }

  private inZoneFor(statement: Statement, connection: MysqlConnection, work: () => Promise<Result>): Promise<Result> {
    return statement.hasInstants && !stateOf(connection).inUtc ? this.inUtc(connection, work) : work();
  }

  /** MySQL converts TIMESTAMP columns through the session's zone. A connection that is only borrowed gets its own back. */
  private async inUtc(connection: MysqlConnection, work: () => Promise<Result>): Promise<Result> {
    const { ownsConnections } = this.options;
    await query(connection, "set @sluice_zone = @@session.time_zone, time_zone = '+00:00'");
    stateOf(connection).inUtc = ownsConnections;
    try {
      return await work();
    } finally {
      if (!ownsConnections)
        await query(connection, 'set time_zone = @sluice_zone').catch((error: unknown) =>
          this.discard(connection, error),
        );
    }
  }
}

export const mysql2: DriverKind = {
  name: 'mysql2',
  loadClient: () => installedClient('mysql2'),
  readUrl: readMysqlUrl,
  adopt(target) {
    const isPool = 'getConnection' in target && poolConfigOf(target as MysqlPool)?.connectionConfig !== undefined;
    return isPool ? configForPool('mysql2', target) : undefined;
  },
  create: (knex, options) => new Mysql2Driver(knex, options),
};
