import type { Knex } from 'knex';
import { isAlreadyRolledBack } from '../../errors/driver-errors';
import { ConnectionError, TransactionError } from '../../errors/errors';
import type { Connection, Result } from '../../ports/driver';
import { plainStatement, type Statement } from '../../sql/compiler/compiler';
import type { Limits } from '../context';
import { type Executor, outcomeUnknown } from '../executor';
import { clientOf, type Pool } from '../pool';
import type { TransactionMode } from './mode';

const REAL = { commit: plainStatement('commit', true), rollback: plainStatement('rollback', true) };
const IN_SANDBOX = {
  begin: ['savepoint sluice_work'],
  commit: plainStatement('release savepoint sluice_work'),
  rollback: plainStatement('rollback to savepoint sluice_work'),
};

/** A transaction's hold on its connection, which it takes only when it first needs one. */
export class PhysicalTransaction {
  /** These end the waits for a connection and for SQLite's write lock. COMMIT and ROLLBACK are never cut short. */
  limits: Limits | undefined;
  /** A statement that may write has been sent. */
  hasWritten = false;
  private readonly pool: Pool;
  private beginning: Promise<Connection> | undefined;
  private connection: Connection | undefined;
  private earlyReads: Set<Promise<unknown>> | undefined;

  constructor(
    readonly executor: Executor,
    readonly mode: TransactionMode,
    /** Reads belong to the transaction from the start, and not only after its first write. */
    public eager: boolean,
    /** The application's own transaction, which it begins and ends. */
    readonly knexTransaction?: Knex.Transaction,
  ) {
    this.pool = executor.pool;
  }

  get begun(): boolean {
    return this.beginning !== undefined || this.knexTransaction !== undefined;
  }

  get carriesReads(): boolean {
    return this.eager || this.begun;
  }

  begin(): Connection | Promise<Connection> {
    if (this.knexTransaction?.isCompleted())
      throw new TransactionError('The knex transaction that this work joined has ended.');
    return this.connection ?? (this.beginning ??= this.open());
  }

  /** Notes a read that runs outside the transaction. Its rows must not arrive after a write has outdated them. */
  before<T>(read: Promise<T>): Promise<T> {
    const reads = (this.earlyReads ??= new Set());
    reads.add(read);
    return read.finally(() => reads.delete(read));
  }

  control(connection: Connection, sql: string | Statement, limits?: Limits): Result | Promise<Result> {
    const { executor } = this;
    const statement = typeof sql === 'string' ? plainStatement(sql) : sql;
    return executor.send(connection, statement, [], limits, () => executor.driver.run(connection, statement, []));
  }

  async commit(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    // A connection known to be lost cannot have committed.
    const wasLost = connection.__knex__disposed !== undefined;
    try {
      const { rolledBack } = await this.control(connection, this.endings.commit);
      if (rolledBack)
        throw new TransactionError('The database rolled the transaction back, because a statement in it had failed.');
    } catch (error) {
      throw !wasLost && error instanceof ConnectionError ? outcomeUnknown(error) : error;
    }
    await this.release(connection);
  }

  /** Also follows a COMMIT that failed, after which SQLite is still inside the transaction. */
  async rollback(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    try {
      if (!connection.__knex__disposed) await this.control(connection, this.endings.rollback);
    } catch (error) {
      // Either the connection is gone, and has been marked so, or SQLite has already rolled back by itself.
      if (!isAlreadyRolledBack(error as Error)) connection.__knex__disposed = error;
    }
    await this.release(connection);
  }

  private get endings(): typeof REAL {
    return this.pool.isSandbox ? IN_SANDBOX : REAL;
  }

  private async sendBegin(connection: Connection): Promise<void> {
    const { dialect, driver } = this.executor;
    // Only SQLite's BEGIN waits. Cancelling another would leave it unknown whether the transaction is open.
    const limits = driver.isBusy && this.limits;
    for (const sql of this.pool.isSandbox ? IN_SANDBOX.begin : dialect.begin(this.mode))
      await this.control(connection, plainStatement(sql, sql.startsWith('begin')), limits);
  }

  private async open(): Promise<Connection> {
    if (this.knexTransaction) return (this.connection = await clientOf(this.knexTransaction).acquireConnection());
    if (this.earlyReads?.size) await Promise.allSettled(this.earlyReads);
    const connection = await this.pool.acquire(true, this.limits?.signal);
    try {
      await this.sendBegin(connection);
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
    this.pool.release(connection);
  }
}
