import type { Dialect } from '../ports/dialect';
import type { Driver, Result, ValueLists } from '../ports/driver';
import { type Bound, Compiler, type Statement } from '../sql/compiler/compiler';
import type { StatementNode } from '../sql/tree/write-node';
import { onAbort, unlessAborted } from './abort';
import { ambientContext, type Context, pendingWorkOf } from './context';
import { Pool } from './pool';
import { type Logging, QueryLog } from './query-log';
import type { Replicas } from './replicas/replicas';
import { RepeatedRun, type Request, SingleRun } from './requests';
import { route } from './route';
import { watchSchemaChanges } from './schema-watch';
import { afterHandover } from './transactions/handover';

/**
 * Runs the statements of one `Database`. Each takes the same three steps: `execute` lets the ambient unit flush,
 * `route` picks a connection, and `send` runs the statement on it.
 */
export class Executor {
  readonly compiler: Compiler;
  readonly log: QueryLog;
  /** A test's transaction takes its place for a while. */
  pool: Pool;
  replicas: Replicas | undefined;
  /** The context outside every callback. */
  root: Context;

  constructor(
    readonly driver: Driver,
    readonly dialect: Dialect,
    logging: Logging,
    readonly replicaIndex?: number,
  ) {
    watchSchemaChanges(driver.knex);
    this.compiler = new Compiler(dialect);
    this.log = new QueryLog(logging, replicaIndex);
    this.pool = new Pool(driver);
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
    return afterHandover(ambientContext(this) ?? this.root);
  }

  compile(node: StatementNode, context: Context): Bound {
    return this.compiler.compile(node, context.unscoped);
  }

  run(bound: Bound, context: Context): Result | Promise<Result> {
    return this.execute(new SingleRun(bound, context.scopes), context);
  }

  /** Runs one statement for each list of driver values. More than one needs a transaction around it. */
  runEach(statement: Statement, lists: ValueLists, context: Context): Result | Promise<Result> {
    return this.execute(new RepeatedRun(statement, lists), context);
  }

  /** Lets the ambient unit flush what the statement depends on, and passes the statement on. */
  execute(request: Request, context: Context): Result | Promise<Result> {
    const flushing = pendingWorkOf(context)?.flushBefore(request.bound, context);
    if (flushing) return flushing.then(() => route(this, this.adjusted(request, context), context));
    return route(this, this.adjusted(request, context), context);
  }

  /** The statement as it must be sent: a query leaves out the rows whose deletes the ambient unit has postponed. */
  withoutExcludedRows(bound: Bound, context: Context): Statement {
    if (!bound.node) return bound.statement;
    const excluded = (context.isInHook ? context.unit : pendingWorkOf(context))?.excludedRows();
    return excluded ? this.compiler.excluding(bound, excluded, context.unscoped) : bound.statement;
  }

  /** Waits for work in flight, until the signal aborts. */
  async close(signal?: AbortSignal): Promise<void> {
    const closing = Promise.all([this.replicas?.close(), this.pool.close()]);
    const stopListening = onAbort(signal, () => {
      this.replicas?.closeAtOnce();
      this.pool.closeAtOnce();
    });
    await unlessAborted(signal, closing).finally(stopListening);
  }

  private adjusted(request: Request, context: Context): Request {
    const { bound } = request;
    const statement = this.withoutExcludedRows(bound, context);
    return statement === bound.statement ? request : new SingleRun({ statement, values: bound.values }, context.scopes);
  }
}
