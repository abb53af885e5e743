import type { Connection, Result } from '../ports/driver';
import { plainStatement, type Statement, unbound } from '../sql/compiler/compiler';
import type { Limits } from './context';
import type { Executor } from './executor';
import { Pipelined } from './pipelined';
import type { AcquireOptions, Pool } from './pool';
import { SingleRun } from './requests';
import { send, type SendOptions } from './send';

export interface SessionOptions {
  /** `false` keeps its statements from `onQuery`, as they are no part of the application's work. */
  readonly isLogged?: boolean;
  /** These end the wait for a silent server in `controlToTheEnd` and `restore`. */
  readonly limits?: Limits | undefined;
}

/** A statement without values, perhaps with others that travel with it. */
type Control = string | Statement | Pipelined;

/** One connection, held for as long as a transaction, a lock or a setting needs it. */
export class Session {
  /** `pool` is where the connection goes back to. There is none for a connection that the application holds. */
  constructor(
    readonly executor: Executor,
    readonly connection: Connection,
    private readonly pool: Pool | undefined,
    private readonly options: SessionOptions = {},
  ) {}

  static async open(executor: Executor, options: SessionOptions & AcquireOptions): Promise<Session> {
    const { pool } = executor;
    return new Session(executor, await pool.acquire(options), pool, options);
  }

  get isDiscarded(): boolean {
    return this.executor.driver.isDiscarded(this.connection);
  }

  /** Runs a statement without values, such as BEGIN. */
  control(sql: Control, limits?: Limits): Result | Promise<Result> {
    return this.sendPlain(sql, { limits, isLogged: this.options.isLogged });
  }

  /** Runs a statement that must not be cancelled, such as COMMIT or SAVEPOINT. */
  controlToTheEnd(sql: Control, limits = this.options.limits): Result | Promise<Result> {
    return this.sendPlain(sql, { limits, isCancellable: false, isLogged: this.options.isLogged });
  }

  /** Undoes a transaction, lock or setting. If that fails the connection is discarded, which undoes it as well. */
  async restore(...statements: readonly string[]): Promise<void> {
    try {
      for (const sql of statements) await this.sendRestoring(sql);
    } catch (error) {
      if (!this.executor.driver.foundNoTransaction?.(error)) this.discard(error);
    }
  }

  /** Has the connection closed once it is released. */
  discard(reason: unknown = 'Its settings may have changed.'): void {
    this.executor.driver.discard(this.connection, reason);
  }

  release(): void {
    this.pool?.release(this.connection);
  }

  protected sendRestoring(sql: string): unknown {
    return this.controlToTheEnd(sql);
  }

  private sendPlain(sql: Control, options: SendOptions): Result | Promise<Result> {
    const { executor } = this;
    if (sql instanceof Pipelined) return send(executor, this.connection, sql, options);
    const statement = typeof sql === 'string' ? plainStatement(sql) : sql;
    return send(executor, this.connection, new SingleRun(unbound(statement), executor.root.scopes), options);
  }
}
