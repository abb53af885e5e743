import { NO_ROWS, perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import type { Connection, Result, Row, Run, Snapshot, ValueLists } from '../../../ports/driver';
import { plainStatement, type Statement } from '../../../sql/compiler/compiler';
import { ONE } from '../../../sql/tree/node';
import { BoundedCache } from '../../../support/bounded-cache';
import { SqliteDriver } from './sqlite-driver';
import { type AskValue, sharedFileOf, TRAITS, WalSnapshot } from './wal-snapshot';

export interface Change {
  readonly changes: number | bigint;
  readonly lastInsertRowid: number | bigint;
}

/** A statement that a synchronous library has prepared. */
export interface Prepared {
  /** The statement that it is set up to read. Two may have the same SQL, and map one column to different types. */
  readonly statement: Statement;
  readonly returnsRows: boolean;
  setUpFor(statement: Statement): void;
  all(values: readonly unknown[]): Row[];
  iterate(values: readonly unknown[]): Iterable<Row>;
  run(values: readonly unknown[]): Change;
}

/** Reading every integer of a row as a `bigint` is slower, so it is done only where one needs it. */
export const needsBigInts = ({ outputs }: Statement): boolean =>
  outputs.some(({ type }) => type.kind === 'long' || type.kind === 'decimal');

const cacheOf = perConnection(() => new BoundedCache<Prepared>(PREPARED_PER_CONNECTION));

/** A driver whose library answers without a promise. */
export abstract class SynchronousDriver<C extends Connection> extends SqliteDriver<C> {
  private lastAcquired: C | undefined;
  private readonly snapshots = new Set<WalSnapshot>();

  override async acquire(): Promise<C> {
    this.lastAcquired = await super.acquire();
    return this.lastAcquired;
  }

  run(connection: C, statement: Statement, values: readonly unknown[]): Result {
    const prepared = this.preparedOn(connection, statement);
    if (!prepared.returnsRows) return { rows: NO_ROWS, count: Number(prepared.run(values).changes) };
    const rows = prepared.all(values);
    return { rows, count: rows.length };
  }

  runEach(connection: C, statement: Statement, lists: ValueLists): Result {
    const prepared = this.preparedOn(connection, statement);
    if (prepared.returnsRows) {
      const rows = Array.from({ length: lists.length }, (_, i) => prepared.all(lists.at(i))).flat();
      return { rows, count: rows.length };
    }
    let count = 0;
    let last: Change | undefined;
    for (let i = 0; i < lists.length; i++) {
      last = prepared.run(lists.at(i));
      count += Number(last.changes);
    }
    return { rows: NO_ROWS, count, lastRowid: last && BigInt(last.lastInsertRowid) };
  }

  scan(connection: C, statement: Statement, values: readonly unknown[], sink: (row: Row) => void): Result {
    let count = 0;
    for (const row of this.preparedOn(connection, statement).iterate(values)) {
      sink(row);
      count++;
    }
    return { rows: NO_ROWS, count };
  }

  async openSnapshot(connection: C, { statement, values }: Run, end: () => void): Promise<Snapshot | undefined> {
    let second: C | undefined;
    try {
      const file =
        this.isOutsideTransaction(connection) && sharedFileOf(this.askOn(connection), this.settings.filename);
      if (!file) return undefined;
      const opened = await this.openOutsidePool();
      second = opened;
      if (this.askOn(opened)(TRAITS) === this.askOn(connection)(TRAITS)) {
        const rows = this.prepare(opened, statement).iterate(values)[Symbol.iterator]();
        const snapshot = new WalSnapshot(file, rows, end, () => {
          this.snapshots.delete(snapshot);
          this.closeConnection(opened);
        });
        this.snapshots.add(snapshot);
        return snapshot;
      }
    } catch {
      // The query then runs on the first connection, which reports whatever is wrong with it.
    }
    if (second) this.closeConnection(second);
    return undefined;
  }

  override close(): Promise<void> {
    for (const snapshot of this.snapshots) snapshot.end();
    return super.close();
  }

  runIfIdle(send: (connection: C) => Result): Result | undefined {
    const connection = this.lastAcquired;
    if (!connection || !this.isOnlyConnectionFree || !this.isOpen(connection) || this.isDiscarded(connection))
      return undefined;
    try {
      return send(connection);
    } catch (error) {
      // Waiting for a busy file needs a connection that is held.
      if (this.shouldWaitAfter(error)) return undefined;
      throw error;
    }
  }

  protected abstract isOpen(connection: C): boolean;

  /** `false` where the library cannot tell. */
  protected abstract isOutsideTransaction(connection: C): boolean;

  protected abstract closeConnection(connection: C): void;

  protected abstract prepare(connection: C, statement: Statement): Prepared;

  private askOn(connection: C): AskValue {
    // Some pragmas take effect as a statement is prepared, so none is kept.
    return (sql) => Object.values(this.run(connection, { ...plainStatement(sql), outputs: [ONE] }, []).rows[0]!)[0];
  }

  private preparedOn(connection: C, statement: Statement): Prepared {
    this.stopSqlitesOwnWait(connection);
    const cache = cacheOf(connection);
    const known = cache.get(statement.sql);
    if (known) {
      if (known.statement !== statement) known.setUpFor(statement);
      return known;
    }
    const prepared = this.prepare(connection, statement);
    return statement.reusable ? cache.set(statement.sql, prepared) : prepared;
  }
}
