import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError, SerializationError } from '../../errors/errors';
import type { Result } from '../../ports/driver';
import type { Statement } from '../../sql/compiler/compiler';
import type { Context, Limits } from '../context';
import { warn } from '../events';
import type { Executor } from '../executor';
import { Session } from '../session';

const LONGEST_CHECK_INTERVAL_MS = 1000;
/** A replica that is only moments behind passes the check that found it so, and need not wait for the next. */
const LOOKS_PER_CHECK = 5;
const LOOK_INTERVAL_MS = 10;

/** What the primary had written at some moment. The position is unknown where the database does not tell it. */
interface Milestone {
  readonly at: number;
  readonly position: bigint | undefined;
}

/** Checks are not logged, as they are no part of the application's work. */
async function positionOf(executor: Executor, sql: string, limits: Limits): Promise<bigint | undefined> {
  const session = await Session.open(executor, { isLogged: false, limits });
  try {
    const { rows } = await session.control(sql, limits);
    const position = rows[0]?.[0];
    return typeof position === 'string' ? BigInt(position) : undefined;
  } finally {
    session.release();
  }
}

/** One replica, and how far it can be trusted. */
class Replica {
  private isReachable = true;
  /** It has everything that was committed before this moment. */
  private completeAt = -Infinity;
  private next: Milestone | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Ends a check that is under way, which `close` would otherwise wait for. */
  private readonly closing = new AbortController();

  constructor(
    readonly executor: Executor,
    private readonly primary: Executor,
    private readonly maxLagMs: number,
  ) {}

  get isHealthy(): boolean {
    return this.isReachable && performance.now() - this.completeAt <= this.maxLagMs;
  }

  lose(error: unknown): void {
    if (this.isReachable && !this.isClosed) warn(`Replica ${this.executor.replicaIndex} is out of use`, error);
    this.isReachable = false;
  }

  /** Resolves after the first check, and goes on checking. */
  async watch(): Promise<void> {
    await this.check().catch((error: unknown) => this.lose(error));
    const interval = Math.min(LONGEST_CHECK_INTERVAL_MS, this.maxLagMs / 4);
    if (!this.isClosed) this.timer = setTimeout(() => void this.watch(), interval).unref();
  }

  close(): Promise<void> {
    this.closing.abort();
    clearTimeout(this.timer);
    return this.executor.pool.close();
  }

  private get isClosed(): boolean {
    return this.closing.signal.aborted;
  }

  private async check(): Promise<void> {
    const limits = { statementTimeoutMs: this.maxLagMs, signal: this.closing.signal };
    const { written, replayed = 'select null' } = this.primary.driver.logPositions ?? {};
    // While the primary is down it commits nothing, so the replicas go on serving.
    this.next ??= {
      at: performance.now(),
      position: written ? await positionOf(this.primary, written, limits).catch(() => undefined) : undefined,
    };
    const { at, position } = this.next;
    for (let look = 0; look < LOOKS_PER_CHECK; look++) {
      const reached = await positionOf(this.executor, replayed, limits);
      this.isReachable = true;
      if (position === undefined || reached === undefined || reached >= position) {
        this.completeAt = at;
        this.next = undefined;
        return;
      }
      await sleep(LOOK_INTERVAL_MS);
    }
  }
}

/** Spreads reads over the replicas that answer and are not too far behind. */
export class Replicas {
  private readonly replicas: readonly Replica[];
  private turn = 0;

  constructor(
    private readonly primary: Executor,
    executors: readonly Executor[],
    maxLagMs: number,
  ) {
    this.replicas = executors.map((executor) => new Replica(executor, primary, maxLagMs));
  }

  /** A replica that does not answer must not hold up the application's start. */
  async start(): Promise<void> {
    await Promise.race([
      Promise.all(this.replicas.map((replica) => replica.watch())),
      sleep(LONGEST_CHECK_INTERVAL_MS, undefined, { ref: false }),
    ]);
  }

  /** Whether reads in this context may come from a replica. */
  serve({ onPrimary, transaction }: Context): boolean {
    return !onPrimary && !transaction?.physical.carriesReads && !this.primary.pool.isSandbox;
  }

  /** Where the statement should run, if not on the primary. */
  pick(statement: Statement, context: Context): Replica | undefined {
    if (statement.writes || statement.locks || !this.serve(context)) return undefined;
    const healthy = this.replicas.filter((replica) => replica.isHealthy);
    return healthy.length === 0 ? undefined : healthy[this.turn++ % healthy.length];
  }

  /** A read that a replica drops, or cancels in order to replay, runs again on the primary. */
  async read(replica: Replica, run: (executor: Executor) => Result | Promise<Result>): Promise<Result> {
    try {
      return await run(replica.executor);
    } catch (error) {
      if (error instanceof ConnectionError) replica.lose(error);
      else if (!(error instanceof SerializationError)) throw error;
      return run(this.primary);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.close()));
  }

  closeAtOnce(): void {
    for (const { executor } of this.replicas) executor.pool.closeAtOnce();
  }
}
