import { types } from 'node:util';
import type { KnexQuery } from '../../../connection/knex/client';
import { hostedClient, type PlainAnswer } from '../../../connection/knex/hosted-client';
import { UsageError } from '../../../errors/errors';
import type { DriverKind } from '../../../ports/database';
import type { Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BUSY_TIMEOUT_MS } from './busy';
import {
  type DatabaseSync,
  loadNodeSqlite,
  prepareOne,
  refreshSchemaFor,
  type StatementSync,
  withSqliteCode,
} from './node-sqlite-library';
import { isWrite, LAST_WRITE, plainRow, plainValues } from './plain-queries';
import { withSqliteDefaults } from './sqlite-driver';
import { type Change, needsBigInts, type Prepared, SynchronousDriver } from './synchronous-driver';

const closed = new WeakSet<DatabaseSync>();

/** The library binds bytes without memory behind them as NULL. */
const NO_BYTES = new Uint8Array(new ArrayBuffer(1), 0, 0);
const isEmptyBlob = (value: unknown): boolean =>
  typeof value === 'object' && types.isUint8Array(value) && value.length === 0;
const bindable = (values: readonly unknown[]): readonly unknown[] =>
  values.some(isEmptyBlob) ? values.map((value) => (isEmptyBlob(value) ? NO_BYTES : value)) : values;

class NodeSqlitePrepared implements Prepared {
  returnsRows = false;

  constructor(
    private readonly native: StatementSync,
    public statement: Statement,
  ) {
    native.setReturnArrays?.(true);
    this.setUpFor(statement);
  }

  setUpFor(statement: Statement): void {
    this.statement = statement;
    this.returnsRows = statement.outputs.length > 0;
    // The library throws on an integer that no number holds, and a write cannot be run again to read it as a bigint.
    this.native.setReadBigInts(statement.writes || needsBigInts(statement));
  }

  all(values: readonly unknown[]): Row[] {
    try {
      return this.native.all(...bindable(values));
    } catch (error) {
      if ((error as { code?: string }).code !== 'ERR_OUT_OF_RANGE' || this.statement.writes)
        throw withSqliteCode(error);
      this.native.setReadBigInts(true);
      return this.native.all(...bindable(values));
    }
  }

  *iterate(values: readonly unknown[]): Iterable<Row> {
    // Rows that have been handed on cannot be read again either.
    this.native.setReadBigInts(true);
    try {
      yield* this.native.iterate(...bindable(values));
    } catch (error) {
      throw withSqliteCode(error);
    } finally {
      this.setUpFor(this.statement);
    }
  }

  run(values: readonly unknown[]): Change {
    try {
      return this.native.run(...bindable(values));
    } catch (error) {
      throw withSqliteCode(error);
    }
  }
}

class NodeSqliteDriver extends SynchronousDriver<DatabaseSync> {
  protected readonly traits = {
    hasBigInt: true,
    givesArrays: 'setReturnArrays' in loadNodeSqlite().StatementSync.prototype,
  };

  protected isOpen(connection: DatabaseSync): boolean {
    return !closed.has(connection);
  }

  protected isOutsideTransaction(connection: DatabaseSync): boolean {
    return connection.isTransaction === false;
  }

  protected closeConnection(connection: DatabaseSync): void {
    close(connection);
  }

  protected prepare(connection: DatabaseSync, statement: Statement): Prepared {
    return new NodeSqlitePrepared(prepareOne(connection, statement.sql), statement);
  }

  protected setBusyTimeout(connection: DatabaseSync, ms: number): void {
    if (this.isOpen(connection)) connection.exec(`pragma busy_timeout = ${ms}`);
  }
}

function readPlain(connection: DatabaseSync, sql: string, values: readonly unknown[]): Record<string, unknown>[] {
  try {
    refreshSchemaFor(connection, sql);
    const statement = prepareOne(connection, sql);
    statement.setReadBigInts(true);
    return statement.all(...bindable(values)).map(plainRow);
  } catch (error) {
    throw withSqliteCode(error);
  }
}

function query(connection: DatabaseSync, knexQuery: KnexQuery): PlainAnswer {
  const rows = readPlain(connection, knexQuery.sql, plainValues(knexQuery));
  return { rows, count: rows.length, ...(isWrite(knexQuery) && readPlain(connection, LAST_WRITE, [])[0]) };
}

function open({ filename, options = {} }: Readonly<Record<string, unknown>>): DatabaseSync {
  if (typeof filename !== 'string') throw new UsageError('The connection of node:sqlite needs a filename.');
  const connection = new (loadNodeSqlite().DatabaseSync)(filename, options);
  connection.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`);
  return connection;
}

function close(connection: DatabaseSync): void {
  closed.add(connection);
  connection.close();
}

export const nodeSqlite: DriverKind = {
  name: 'node:sqlite',
  loadClient() {
    loadNodeSqlite();
    return hostedClient(nodeSqlite, { dialect: 'sqlite3', open, close, query });
  },
  configure: withSqliteDefaults,
  create: (knex, options) => new NodeSqliteDriver(knex, options),
};
