import type { Knex } from 'knex';
import { ConnectionError, QueryAbortedError, QueryTimeoutError, TransactionError } from '../../errors/errors';
import { plainStatement } from '../../sql/compiler/compiler';
import { unlessAborted } from '../abort';
import type { Limits } from '../context';
import type { Executor } from '../executor';
import { connectionOf } from '../knex/client';
import type { Pipelined } from '../pipelined';
import type { Pool } from '../pool';
import { outcomeUnknown } from '../send';
import { Session } from '../session';
import type { TransactionMode } from './mode';

const REAL = { commit: plainStatement('commit', true), rollback: 'rollback' };
const IN_SANDBOX = {
  begin: ['savepoint sluice_work'],
  commit: plainStatement('release savepoint sluice_work'),
  rollback: 'rollback to savepoint sluice_work',
};

interface Options {
  readonly mode?: TransactionMode;
  /** Reads run outside the transaction until its first write. */
  readonly isLazy?: boolean;
  readonly isLogged?: boolean | undefined;
  /** These end the wait for a connection, and BEGIN. They cancel no COMMIT or ROLLBACK, but give up a silent server. */
  readonly limits?: Limits | undefined;
  /** The application's own transaction, which the application begins and ends. */
  readonly knexTransaction?: Knex.Transaction;
}

/** A transaction as the database sees it, from BEGIN to COMMIT. It takes a connection only when it first needs one. */
export class PhysicalTransaction {
  readonly mode: TransactionMode;
  readonly knexTransaction: Knex.Transaction | undefined;
  /** Reads belong to the transaction from the start, and not only after its first write. */
  eager: boolean;
  /** A statement that may write has been sent. */
  hasWritten = false;
  /** Goes up as statements and savepoints begin and end. */
  steps = 0;
  readonly limits: Limits | undefined;
  private readonly isLogged: boolean;
  private readonly pool: Pool;
  private beginning: Promise<Session> | undefined;
  private session: Session | undefined;
  private earlyReads: Set<Promise<unknown>> | undefined;

  constructor(
    readonly executor: Executor,
    { mode = {}, isLazy = false, isLogged = true, limits, knexTransaction }: Options,
  ) {
    this.mode = mode;
    this.knexTransaction = knexTransaction;
    this.eager = !isLazy;
    this.limits = limits;
    this.isLogged = isLogged;
    this.pool = executor.pool;
  }

  get begun(): boolean {
    return this.beginning !== undefined || this.knexTransaction !== undefined;
  }

  get carriesReads(): boolean {
    return this.eager || this.begun;
  }

  get hasEarlyReads(): boolean {
    return (this.earlyReads?.size ?? 0) > 0;
  }

  /** `limits` are those of the statement that needs the transaction to begin. `next` travels with BEGIN. */
  begin(limits = this.limits, next?: Pipelined): Session | Promise<Session> {
    if (this.knexTransaction?.isCompleted())
      throw new TransactionError('The knex transaction that this work joined has ended.');
    if (this.session) return this.session;
    this.beginning ??= this.knexTransaction ? this.join(this.knexTransaction) : this.open(limits, next);
    return this.beginning;
  }

  /** Notes a read that runs outside the transaction. Its rows must not arrive after a write has outdated them. */
  noteEarlyRead<T>(read: Promise<T>): Promise<T> {
    this.earlyReads ??= new Set();
    this.earlyReads.add(read);
    return read.finally(() => this.earlyReads?.delete(read));
  }

  async commit(): Promise<void> {
    const { session } = this;
    if (!session) return;
    // A connection known to be lost cannot have committed.
    const wasLost = session.isDiscarded;
    try {
      const { rolledBack } = await session.controlToTheEnd(this.endings.commit);
      if (rolledBack)
        throw new TransactionError('The database rolled the transaction back, because a statement in it had failed.');
    } catch (error) {
      throw !wasLost && error instanceof ConnectionError ? outcomeUnknown(error) : error;
    }
    await this.end(session);
  }

  /** Also follows a COMMIT that failed, after which the transaction may still be open. */
  async rollback(): Promise<void> {
    const { session } = this;
    if (!session) return;
    if (!session.isDiscarded) await session.restore(this.endings.rollback);
    await this.end(session);
  }

  private get endings(): typeof REAL {
    return this.pool.isSandbox ? IN_SANDBOX : REAL;
  }

  private async join(knexTransaction: Knex.Transaction): Promise<Session> {
    this.session = new Session(this.executor, await connectionOf(knexTransaction), undefined);
    return this.session;
  }

  private async open(limits: Limits | undefined, next: Pipelined | undefined): Promise<Session> {
    try {
      this.session = await this.sendBegin(limits, next);
      return this.session;
    } catch (error) {
      // The limits may be those of a savepoint, whose parent can still begin.
      if (error instanceof QueryAbortedError || error instanceof QueryTimeoutError) this.beginning = undefined;
      throw error;
    }
  }

  private async sendBegin(limits: Limits | undefined, next: Pipelined | undefined): Promise<Session> {
    const { executor, pool } = this;
    if (this.earlyReads?.size) await unlessAborted(limits?.signal, Promise.allSettled(this.earlyReads));
    const connection = await pool.acquire({ isAdmitted: true, limits });
    const session = new Session(executor, connection, pool, { limits: this.limits, isLogged: this.isLogged });
    try {
      const statements = pool.isSandbox ? IN_SANDBOX.begin : executor.dialect.begin(this.mode);
      for (const sql of statements) {
        const statement = plainStatement(sql, sql.startsWith('begin'));
        await session.control(next && sql === statements.at(-1) ? next.after(statement) : statement, limits);
      }
    } catch (error) {
      await this.undoBeginning(session, limits);
      await this.end(session);
      throw error;
    }
    return session;
  }

  /** A BEGIN that was cancelled may have taken effect, and so may the statements before it. */
  private async undoBeginning(session: Session, limits: Limits | undefined): Promise<void> {
    if (session.isDiscarded || this.pool.isSandbox) return;
    await new Session(this.executor, session.connection, undefined, { isLogged: false, limits }).restore(REAL.rollback);
  }

  private async end(session: Session): Promise<void> {
    this.session = undefined;
    const statements = this.executor.dialect.afterTransaction(this.mode);
    if (statements.length > 0) await session.restore(...statements);
    session.release();
  }
}
