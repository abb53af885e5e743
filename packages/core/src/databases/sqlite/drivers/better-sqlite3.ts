import { installedClient } from '../../../connection/knex/instances';
import type { DriverKind } from '../../../ports/database';
import type { Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { withSqliteDefaults } from './sqlite-driver';
import { type Change, needsBigInts, type Prepared, SynchronousDriver } from './synchronous-driver';

interface NativeStatement {
  readonly reader: boolean;
  raw(on: boolean): NativeStatement;
  safeIntegers(on: boolean): NativeStatement;
  all(values: readonly unknown[]): Row[];
  iterate(values: readonly unknown[]): Iterable<Row>;
  run(...values: readonly unknown[]): Change;
}

export interface BetterSqlite3Connection {
  readonly open: boolean;
  readonly inTransaction: boolean;
  prepare(sql: string): NativeStatement;
  exec(sql: string): unknown;
  close(): unknown;
}

class BetterSqlite3Prepared implements Prepared {
  readonly returnsRows: boolean;

  constructor(
    private readonly native: NativeStatement,
    public statement: Statement,
  ) {
    this.returnsRows = native.reader;
    this.setUpFor(statement);
  }

  setUpFor(statement: Statement): void {
    this.statement = statement;
    if (this.returnsRows) this.native.raw(true).safeIntegers(needsBigInts(statement));
    // The rowid of an insert may be past 2^53.
    else this.native.safeIntegers(true);
  }

  all(values: readonly unknown[]): Row[] {
    return this.native.all(values);
  }

  iterate(values: readonly unknown[]): Iterable<Row> {
    return this.native.iterate(values);
  }

  run(values: readonly unknown[]): Change {
    // Arguments are bound faster than the items of an array.
    return this.native.run(...values);
  }
}

class BetterSqlite3Driver extends SynchronousDriver<BetterSqlite3Connection> {
  protected readonly traits = { hasBigInt: true, givesArrays: true };

  protected isOpen(connection: BetterSqlite3Connection): boolean {
    return connection.open;
  }

  protected isOutsideTransaction(connection: BetterSqlite3Connection): boolean {
    return !connection.inTransaction;
  }

  protected closeConnection(connection: BetterSqlite3Connection): void {
    connection.close();
  }

  protected prepare(connection: BetterSqlite3Connection, statement: Statement): Prepared {
    return new BetterSqlite3Prepared(connection.prepare(statement.sql), statement);
  }

  protected setBusyTimeout(connection: BetterSqlite3Connection, ms: number): void {
    if (connection.open) connection.exec(`pragma busy_timeout = ${ms}`);
  }
}

export const betterSqlite3: DriverKind = {
  name: 'better-sqlite3',
  loadClient: () => installedClient('better-sqlite3'),
  configure: withSqliteDefaults,
  create: (knex, options) => new BetterSqlite3Driver(knex, options),
};
