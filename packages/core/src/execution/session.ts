import type { Knex } from 'knex';
import { plainStatement } from '../dialects/compiler';
import type { TransactionMode } from '../dialects/dialect';
import { CommitUnknownError, ConnectionError, TransactionError } from '../errors/errors';
import type { Connection, Result } from './driver';
import type { Executor } from './executor';
import { clientOf } from './pool';

const COMMIT = plainStatement('commit', true);
const ROLLBACK = plainStatement('rollback', true);

/** A transaction's hold on its connection, which it takes only when it first needs one. */
export class Session {
  private beginning: Promise<Connection> | undefined;
  private connection: Connection | undefined;
  private earlyReads: Set<Promise<unknown>> | undefined;

  constructor(
    readonly executor: Executor,
    readonly mode: TransactionMode,
    /** Reads belong to the transaction from the start, and not only after its first write. */
    public eager: boolean,
    /** The application's own transaction, which it begins and ends. */
    readonly owner?: Knex.Transaction,
  ) {}

  get begun(): boolean {
    return this.beginning !== undefined;
  }

  get carriesReads(): boolean {
    return this.eager || this.begun;
  }

  begin(): Connection | Promise<Connection> {
    if (this.owner?.isCompleted()) throw new TransactionError('The knex transaction that this work joined has ended.');
    return this.connection ?? (this.beginning ??= this.open());
  }

  /** Notes a read that runs outside the transaction. Its rows must not arrive after a write has outdated them. */
  before<T>(read: Promise<T>): Promise<T> {
    const reads = (this.earlyReads ??= new Set());
    reads.add(read);
    return read.finally(() => reads.delete(read));
  }

  control(connection: Connection, sql: string | typeof COMMIT): Result | Promise<Result> {
    const { executor } = this;
    const statement = typeof sql === 'string' ? plainStatement(sql) : sql;
    return executor.send(connection, statement, [], undefined, () => executor.driver.run(connection, statement, []));
  }

  async commit(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    // A connection known to be lost cannot have committed.
    const wasLost = connection.__knex__disposed !== undefined;
    try {
      const { rolledBack } = await this.control(connection, COMMIT);
      if (rolledBack)
        throw new TransactionError('The database rolled the transaction back, because a statement in it had failed.');
    } catch (error) {
      if (wasLost || !(error instanceof ConnectionError)) throw error;
      throw new CommitUnknownError('The connection was lost during COMMIT, so the work may or may not be stored.', {
        cause: error.cause,
      });
    }
    await this.release(connection);
  }

  /** Also follows a COMMIT that failed, after which SQLite is still inside the transaction. */
  async rollback(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    try {
      if (!connection.__knex__disposed) await this.control(connection, ROLLBACK);
    } catch (error) {
      // Either the connection is gone, and has been marked so, or SQLite has already rolled back by itself.
      if (!/no transaction is active/.test((error as Error).message)) connection.__knex__disposed = error;
    }
    await this.release(connection);
  }

  private async open(): Promise<Connection> {
    if (this.owner) return (this.connection = await clientOf(this.owner).acquireConnection());
    if (this.earlyReads?.size) await Promise.allSettled(this.earlyReads);
    const connection = await this.executor.pool.acquire(true);
    try {
      for (const sql of this.executor.dialect.begin(this.mode)) await this.control(connection, sql);
    } catch (error) {
      await this.release(connection);
      throw error;
    }
    return (this.connection = connection);
  }

  private async release(connection: Connection): Promise<void> {
    this.connection = undefined;
    try {
      for (const sql of this.executor.dialect.afterTransaction(this.mode)) await this.control(connection, sql);
    } catch (error) {
      connection.__knex__disposed = error;
    }
    this.executor.pool.release(connection);
  }
}
