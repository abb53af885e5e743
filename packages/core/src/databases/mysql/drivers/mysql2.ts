import type { EventEmitter } from 'node:events';
import { NO_ROWS, noAnswer, perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import type { Connection, Driver, DriverOptions, Result, Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';

type Answer = Row[] | { affectedRows: number; insertId: number | string };
type Callback = (error: Error | null, answer: Answer) => void;

interface MysqlConnection extends Connection, EventEmitter {
  threadId: number;
  config: { typeCast?: unknown };
  stream: { destroy(error: Error): void };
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
    connection
      .execute(prepared(connection, statement), values)
      .on('result', (row: Row) => (count++, sink(row)))
      .on('error', reject)
      .on('end', () => (connection.off('error', reject), resolve({ rows: NO_ROWS, count })));
  });
}

export function mysql2Driver({ ownsPool }: DriverOptions): Driver<MysqlConnection> {
  /** MySQL converts TIMESTAMP columns through the session's zone. A connection that is only borrowed gets its own back. */
  async function inUtc(connection: MysqlConnection, work: () => Promise<Result>): Promise<Result> {
    await query(connection, "set @sluice_zone = @@session.time_zone, time_zone = '+00:00'");
    stateOf(connection).inUtc = ownsPool;
    try {
      return await work();
    } finally {
      if (!ownsPool)
        await query(connection, 'set time_zone = @sluice_zone').catch(
          (error: unknown) => (connection.__knex__disposed = error),
        );
    }
  }

  const zoned = (
    connection: MysqlConnection,
    { hasInstants }: Statement,
    work: () => Promise<Result>,
  ): Promise<Result> => (hasInstants && !stateOf(connection).inUtc ? inUtc(connection, work) : work());

  return {
    run(connection, statement, values) {
      return zoned(connection, statement, () =>
        statement.slots.length === 0 && statement.outputs.length === 0
          ? query(connection, statement.sql)
          : settle((callback) => connection.execute(prepared(connection, statement), values, callback)),
      );
    },
    scan: (connection, statement, values, sink) =>
      zoned(connection, statement, () => scan(connection, statement, values, sink)),
    cancel: (connection, connect) =>
      connect((other) => query(other as MysqlConnection, `kill query ${connection.threadId}`)),
    sever: (connection) => connection.stream.destroy(noAnswer()),
  };
}
