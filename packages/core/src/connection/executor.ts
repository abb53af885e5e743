import type { Knex } from 'knex';
import type { DriverError } from '../errors/driver-errors';
import { CommitUnknownError, ConnectionError, SluiceError, UsageError } from '../errors/errors';
import type { Dialect } from '../ports/dialect';
import type { Connection, Driver, Result, Row, ValueLists } from '../ports/driver';
import { type Bound, Compiler, driverValues, type Statement, unbound } from '../sql/compiler/compiler';
import type { StatementNode } from '../sql/tree/write-node';
import { ambientContext, type Context, type Limits, pendingWorkOf, withoutTransaction } from './context';
import { queryChannel, type QueryEvent, warn } from './events';
import { patiently, underLimits } from './limits';
import { Pool } from './pool';
import type { Replicas } from './replicas/replicas';

export interface Logging {
  /** Hears of each statement once it has run. An error that it throws becomes a process warning. */
  readonly onQuery?: ((event: QueryEvent) => void) | undefined;
  /** Gives `onQuery` the bound values, which may be personal data. */
  readonly logValues?: boolean | undefined;
}

type Send = (connection: Connection) => Result | Promise<Result>;

/** For a COMMIT, or a write outside a transaction, that was sent and got no answer. */
export function outcomeUnknown({ cause }: ConnectionError): CommitUnknownError {
  return new CommitUnknownError('The connection was lost while committing, so the work may or may not be stored.', {
    cause,
  });
}

/** For work that may outlive its transaction and has done so: the context in which it goes on. */
function handedOver(context: Context): Context | undefined {
  const { transaction } = context;
  const handover = transaction?.top.handover;
  if (!handover || transaction.top.isOpen || transaction.live.isOpen) return undefined;
  return { ...withoutTransaction(context), after: handover.isCommitted ? undefined : handover.outcome };
}

/** Runs statements: on the ambient transaction, or on a connection borrowed for each. */
export class Executor {
  readonly compiler: Compiler;
  /** A test's transaction takes its place for a while. */
  pool: Pool;
  replicas: Replicas | undefined;
  /** The context outside every callback. */
  root: Context;

  constructor(
    readonly knex: Knex,
    readonly dialect: Dialect,
    readonly driver: Driver,
    ownsPool: boolean,
    private readonly logging: Logging,
    readonly replicaIndex?: number,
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
    return handedOver(context) ?? context;
  }

  compile(node: StatementNode, context: Context): Bound {
    return this.compiler.compile(node, context.unscoped);
  }

  /** Lets the ambient unit flush what the statement depends on, and runs it. */
  run(bound: Bound, context: Context): Result | Promise<Result> {
    // A value that cannot be sent is refused before anything is flushed.
    const encoded = driverValues(bound.statement, bound.values, context.scopes);
    const flushing = pendingWorkOf(context)?.flushBefore(bound, context);
    if (flushing) return flushing.then(() => this.runFlushed(bound, encoded, context));
    return this.runFlushed(bound, encoded, context);
  }

  /** The statement as it must be sent: a query leaves out the rows whose deletes the ambient unit has postponed. */
  withoutExcludedRows(bound: Bound, context: Context): Statement {
    const excluded = (context.isInHook ? context.unit : pendingWorkOf(context))?.excludedRows();
    return excluded ? this.compiler.excluding(bound, excluded, context.unscoped) : bound.statement;
  }

  /** The context in which a stream reads: on a replica, where one may serve the statement. */
  forStream(statement: Statement, context: Context): Context {
    const replica = this.replicas?.pick(statement, context);
    return replica ? { ...context, executor: replica.executor } : context;
  }

  /** Runs one statement for each list of driver values. More than one needs a transaction around it. */
  runEach(statement: Statement, lists: ValueLists, context: Context): Result | Promise<Result> {
    // What is wrong with every list, such as a scope without a value, is refused before anything is sent.
    const first = lists.at(0);
    const flushing = pendingWorkOf(context)?.flushBefore(unbound(statement), context);
    if (flushing) return flushing.then(() => this.sendEach(statement, lists, lists.at(0), context));
    return this.sendEach(statement, lists, first, context);
  }

  private sendEach(
    statement: Statement,
    lists: ValueLists,
    first: readonly unknown[],
    context: Context,
  ): Result | Promise<Result> {
    const { driver } = this;
    if (lists.length === 1) return this.runHere(statement, first, context);
    const oneByOne = async (connection: Connection): Promise<Result> => {
      const rows: Row[] = [];
      let count = 0;
      for (let i = 0; i < lists.length; i++) {
        const result = await driver.run(connection, statement, lists.at(i));
        rows.push(...result.rows);
        count += result.count;
      }
      return { rows, count };
    };
    return this.dispatch(
      statement,
      this.logging.logValues ? Array.from({ length: lists.length }, (_, i) => lists.at(i)) : [],
      context,
      (connection) => driver.runEach?.(connection, statement, lists) ?? oneByOne(connection),
    );
  }

  /** Finds a connection and sends. */
  dispatch(statement: Statement, logged: readonly unknown[], context: Context, send: Send): Result | Promise<Result> {
    if (statement.locks && !context.transaction)
      throw new UsageError('A lock lasts until its transaction ends, so take it inside useTransaction or unitOfWork.');
    return context.after
      ? context.after.then(() => this.route(statement, logged, context, send))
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
    const started = this.startTime();
    const attempt = (): Result | Promise<Result> => send(connection);
    let result: Result | Promise<Result>;
    try {
      result = limits ? underLimits(limits, this, connection, attempt) : patiently(this.driver, attempt);
    } catch (error) {
      return this.failed(connection, statement, logged, started, error);
    }
    if (!('then' in result)) return this.succeeded(statement, logged, started, result);
    return result.then(
      (value) => this.succeeded(statement, logged, started, value),
      (error: unknown) => this.failed(connection, statement, logged, started, error),
    );
  }

  /** Waits for work in flight. */
  async close(): Promise<void> {
    await Promise.all([this.replicas?.close(), this.pool.close()]);
  }

  private runFlushed(bound: Bound, asCompiled: readonly unknown[], context: Context): Result | Promise<Result> {
    const statement = this.withoutExcludedRows(bound, context);
    const encoded = statement === bound.statement ? asCompiled : driverValues(statement, bound.values, context.scopes);
    const replica = this.replicas?.pick(statement, context);
    if (!replica) return this.runHere(statement, encoded, context);
    return this.replicas!.read(replica, (executor) => executor.runHere(statement, encoded, context));
  }

  private runHere(statement: Statement, encoded: readonly unknown[], context: Context): Result | Promise<Result> {
    return this.dispatch(statement, encoded, context, (connection) => this.driver.run(connection, statement, encoded));
  }

  private route(
    statement: Statement,
    logged: readonly unknown[],
    context: Context,
    send: Send,
  ): Result | Promise<Result> {
    const { transaction, limits } = context;
    // A call of several statements may have begun before its transaction ended.
    const late = transaction && handedOver(context);
    if (late) return this.dispatch(statement, logged, late, send);
    if (transaction && statement.writes) transaction.physical.hasWritten = true;
    if (transaction?.carries(statement))
      return transaction.use((connection) => this.send(connection, statement, logged, limits, send));
    const idle = limits ? undefined : this.pool.idle();
    const started = idle ? this.startTime() : 0;
    try {
      if (idle) return this.succeeded(statement, logged, started, send(idle) as Result);
    } catch (error) {
      // Waiting for a busy file needs a connection that is held.
      if (!this.driver.isBusy?.(error)) this.failed(idle!, statement, logged, started, error);
    }
    const result = this.borrow(statement, logged, context, send);
    return transaction?.physical.before(result) ?? result;
  }

  private async borrow(
    statement: Statement,
    logged: readonly unknown[],
    { limits, isAdmitted }: Context,
    send: Send,
  ): Promise<Result> {
    const { pool } = this;
    const connection = await pool.acquire(isAdmitted, limits?.signal);
    try {
      return await this.send(connection, statement, logged, limits, send);
    } catch (error) {
      throw statement.writes && error instanceof ConnectionError ? outcomeUnknown(error) : error;
    } finally {
      pool.release(connection);
    }
  }

  /** 0 when nobody listens, so that the clock is not read. */
  private startTime(): number {
    return this.logging.onQuery || queryChannel.hasSubscribers ? performance.now() : 0;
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
    if (started === 0) return;
    const { onQuery, logValues } = this.logging;
    const event: QueryEvent = {
      sql,
      durationMs: performance.now() - started,
      rowCount,
      ...(logValues && { values }),
      ...(error && { error }),
      ...(this.replicaIndex !== undefined && { replica: this.replicaIndex }),
    };
    if (queryChannel.hasSubscribers) queryChannel.publish(event);
    // The statement has run. Failing its caller now would report a stored change as lost.
    const report = (thrown: unknown): void => warn('onQuery threw', thrown);
    try {
      const answer = onQuery?.(event) as PromiseLike<unknown> | undefined;
      if (typeof answer?.then === 'function') answer.then(undefined, report);
    } catch (thrown) {
      report(thrown);
    }
  }
}
