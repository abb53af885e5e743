import type { Knex } from 'knex';
import { type Bound, Compiler, driverValues, type Statement } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import type { DriverError } from '../dialects/driver-errors';
import { ConnectionError, SluiceError, UsageError } from '../errors/errors';
import type { StatementNode } from '../expression/write-node';
import { ambientContext, type Context, type Limits, withoutTransaction } from './context';
import type { Connection, Driver, Result, Row } from './driver';
import { patiently, underLimits } from './limits';
import { Pool } from './pool';
import type { Transaction } from './transaction';

/** One statement that has run. A batch that SQLite runs row by row is one event. */
export interface QueryEvent {
  readonly sql: string;
  readonly durationMs: number;
  /** The rows read or written. */
  readonly rowCount: number;
  /** The bound values, only under `logValues`. For a batch run row by row, a list for each row. */
  readonly values?: readonly unknown[];
  /** Set when it failed. */
  readonly error?: SluiceError;
}

export interface Logging {
  /** Hears of each statement once it has run. An error that it throws becomes a process warning. */
  readonly onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Gives `onQuery` the bound values, which may be personal data. */
  readonly logValues?: boolean | undefined;
}

type Send = (connection: Connection) => Result | Promise<Result>;

export function warn(what: string, error: unknown): void {
  process.emitWarning(`${what}: ${String(error)}`, {
    type: 'SluiceWarning',
    detail: (error as Error | undefined)?.stack,
  });
}

/** Runs statements: on the ambient transaction, or on a connection borrowed for each. */
export class Executor {
  readonly compiler: Compiler;
  readonly pool: Pool;
  /** The context outside every callback. */
  root: Context;

  constructor(
    readonly knex: Knex,
    readonly dialect: Dialect,
    readonly driver: Driver,
    ownsPool: boolean,
    private readonly logging: Logging,
  ) {
    this.compiler = new Compiler(dialect);
    this.pool = new Pool(knex, driver, ownsPool);
    this.root = {
      executor: this,
      transaction: undefined,
      unit: undefined,
      flush: undefined,
      scopes: new Map(),
      unscoped: [],
      limits: undefined,
    };
  }

  context(): Context {
    const context = ambientContext(this) ?? this.root;
    const top = context.transaction?.top;
    if (!top?.handover || top.isOpen) return context;
    return { ...withoutTransaction(context), after: top.handover.isCommitted ? undefined : top.handover.outcome };
  }

  compile(node: StatementNode, context: Context): Bound {
    return this.compiler.compile(node, context.unscoped);
  }

  run(statement: Statement, values: readonly unknown[], context: Context): Result | Promise<Result> {
    const encoded = driverValues(statement, values, context.scopes);
    return this.dispatch(statement, encoded, context, (connection) => this.driver.run(connection, statement, encoded));
  }

  /** Runs one statement for each list of driver values. More than one needs a transaction around it. */
  runEach(statement: Statement, lists: readonly (readonly unknown[])[], context: Context): Result | Promise<Result> {
    const { driver } = this;
    if (lists.length === 1)
      return this.dispatch(statement, lists[0]!, context, (connection) => driver.run(connection, statement, lists[0]!));
    const oneByOne = async (connection: Connection): Promise<Result> => {
      const rows: Row[] = [];
      let count = 0;
      for (const values of lists) {
        const result = await driver.run(connection, statement, values);
        rows.push(...result.rows);
        count += result.count;
      }
      return { rows, count };
    };
    return this.dispatch(
      statement,
      lists,
      context,
      (connection) => driver.runEach?.(connection, statement, lists) ?? oneByOne(connection),
    );
  }

  /** Flushes what the statement depends on, finds a connection and sends. */
  dispatch(statement: Statement, logged: readonly unknown[], context: Context, send: Send): Result | Promise<Result> {
    if (statement.locks && !context.transaction)
      throw new UsageError('A lock lasts until its transaction ends, so take it inside useTransaction or unitOfWork.');
    const flushing = context.after ?? (context.flush ? undefined : context.unit?.flushBefore(statement, context));
    return flushing
      ? flushing.then(() => this.route(statement, logged, context, send))
      : this.route(statement, logged, context, send);
  }

  /** Sends on a connection that the caller holds; logs, and translates errors. */
  send(
    connection: Connection,
    statement: Statement,
    logged: readonly unknown[],
    limits: Limits | undefined,
    send: Send,
  ): Result | Promise<Result> {
    const started = this.logging.onQuery ? performance.now() : 0;
    const attempt = (): Result | Promise<Result> => patiently(this.driver, () => send(connection), limits?.signal);
    let result: Result | Promise<Result>;
    try {
      result = limits ? underLimits(limits, this, connection, attempt) : attempt();
    } catch (error) {
      return this.failed(connection, statement, logged, started, error);
    }
    if (!('then' in result)) return this.succeeded(statement, logged, started, result);
    return result.then(
      (value) => this.succeeded(statement, logged, started, value),
      (error: unknown) => this.failed(connection, statement, logged, started, error),
    );
  }

  private route(
    statement: Statement,
    logged: readonly unknown[],
    context: Context,
    send: Send,
  ): Result | Promise<Result> {
    const { transaction, limits } = context;
    if (transaction?.carries(statement))
      return transaction.use((connection) => this.send(connection, statement, logged, limits, send));
    const idle = limits ? undefined : this.pool.idle();
    const started = idle && this.logging.onQuery ? performance.now() : 0;
    try {
      if (idle) return this.succeeded(statement, logged, started, send(idle) as Result);
    } catch (error) {
      // Waiting for a busy file needs a connection that is held.
      if (!this.driver.isBusy?.(error)) this.failed(idle!, statement, logged, started, error);
    }
    const result = this.borrow(statement, logged, limits, transaction, send);
    return transaction?.session.before(result) ?? result;
  }

  private async borrow(
    statement: Statement,
    logged: readonly unknown[],
    limits: Limits | undefined,
    transaction: Transaction | undefined,
    send: Send,
  ): Promise<Result> {
    const connection = await this.pool.acquire(transaction !== undefined);
    try {
      return await this.send(connection, statement, logged, limits, send);
    } catch (error) {
      if (!this.driver.isOutdatedPlan?.((error as Error).cause ?? {})) throw error;
      return await this.send(connection, statement, logged, limits, send);
    } finally {
      this.pool.release(connection);
    }
  }

  private succeeded(statement: Statement, logged: readonly unknown[], started: number, result: Result): Result {
    this.log(statement, logged, started, result.count);
    return result;
  }

  private failed(
    connection: Connection,
    statement: Statement,
    logged: readonly unknown[],
    started: number,
    cause: unknown,
  ): never {
    const error =
      cause instanceof SluiceError ? cause : this.dialect.translateError(cause as DriverError, statement.sql);
    if (error instanceof ConnectionError) connection.__knex__disposed = error;
    this.log(statement, logged, started, 0, error);
    throw error;
  }

  private log(
    { sql }: Statement,
    values: readonly unknown[],
    started: number,
    rowCount: number,
    error?: SluiceError,
  ): void {
    const { onQuery, logValues } = this.logging;
    if (!onQuery) return;
    try {
      onQuery({
        sql,
        durationMs: performance.now() - started,
        rowCount,
        ...(logValues && { values }),
        ...(error && { error }),
      });
    } catch (thrown) {
      // The statement has run. Failing its caller now would report a stored change as lost.
      warn('onQuery threw', thrown);
    }
  }
}
