import type { Result } from '../../ports/driver';
import type { Context } from '../context';
import { Pipelined } from '../pipelined';
import type { Request } from '../requests';
import { send } from '../send';
import type { Session } from '../session';

/** Keeps the memory small that one round trip takes, and the work that is done in vain after a short count. */
const MOST_QUEUED = 64;

export interface TaskOptions {
  /** Unless its count is short, nothing follows the task's last write or lock. So later tasks need not wait for it. */
  readonly endsWithWrite: boolean;
  /** What to throw if the task cannot look into a short count, because a later statement has ended the transaction. */
  readonly shortCountError?: () => Error;
}

interface Queued {
  readonly request: Request;
  readonly context: Context;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

interface Failure {
  readonly error: unknown;
}

const asFailure = (error: unknown): Failure => ({ error });
const noFailure = (): undefined => undefined;

/**
 * Runs tasks in order, in one transaction, and sends their statements in as few round trips as it can. A task whose last
 * statement is queued is left running, and the next one starts. The queue goes out when somebody needs an answer.
 */
export class Pipeline {
  /** Set if the database has refused a statement. */
  failure: Failure | undefined;
  private readonly context: Context | undefined;
  private queued: Queued[] = [];
  /** How the tasks end that were left running. */
  private endings: Promise<Failure | undefined>[] = [];

  /** Without a context, a transaction or a driver that can pipeline, each task runs to its end before the next. */
  constructor(context: Context | undefined) {
    this.context = context?.transaction && context.executor.driver.pipelining ? context : undefined;
  }

  get isOn(): boolean {
    return this.context !== undefined;
  }

  get isEmpty(): boolean {
    return this.queued.length === 0;
  }

  /** Starts a task, and resolves when the next one may start. The task must send everything in the context it is given. */
  add(work: (context: Context) => Promise<void>, context: Context, options: TaskOptions): Promise<void> | undefined {
    if (!this.context) return work(context);
    const task = new PipelineTask(this, options);
    const running = work({ ...context, pipelineTask: task });
    if (task.hasQueuedAll) return this.leaveRunning(running);
    return new Promise((resolve, reject) => {
      task.onQueuedAll = () => resolve(this.leaveRunning(running));
      running.then(resolve, reject);
    });
  }

  queue(request: Request, context: Context): Promise<Result> {
    return new Promise((resolve, reject) => this.queued.push({ request, context, resolve, reject }));
  }

  /** Sends the queue, and waits for the tasks that were left running. Throws the error of the first that fails. */
  async drain(): Promise<void> {
    const { queued, endings } = this;
    this.queued = [];
    this.endings = [];
    const results: Result[] = [];
    const transaction = this.context!.transaction!;
    const { executor, limits } = this.context!;
    const first = queued.reduceRight<Pipelined | undefined>(
      (next, { request }) => new Pipelined(request, next, limits, executor.log.hasListeners),
      undefined,
    );
    // A failure must not spoil the transaction yet, as the error of an earlier task may take its place.
    const sendAll = async ({ connection }: Session): Promise<Failure | undefined> => {
      try {
        for (let next = first; next; next = next.next)
          results.push(await send(executor, connection, next, queued[results.length]!.context));
        return undefined;
      } catch (error) {
        return { error };
      }
    };
    const refusal = await transaction.use(sendAll, limits, first).catch(asFailure);
    this.failure ??= refusal;
    queued.forEach(({ resolve, reject }, i) => (i < results.length ? resolve(results[i]!) : reject(refusal!.error)));
    let failure: Failure | undefined;
    for (const ending of endings) {
      const outcome = await ending;
      failure ??= outcome;
    }
    failure ??= refusal;
    if (!failure) return;
    transaction.spoil(failure.error);
    throw failure.error;
  }

  private leaveRunning(task: Promise<void>): Promise<void> | undefined {
    this.endings.push(task.then(noFailure, asFailure));
    return this.queued.length < MOST_QUEUED ? undefined : this.drain();
  }
}

/** Where the statements of one task enter its pipeline. */
export class PipelineTask {
  hasQueuedAll = false;
  onQueuedAll: (() => void) | undefined;
  private expectsLast = false;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly options: TaskOptions,
  ) {}

  /** Says that the next write or lock is the task's last. */
  expectLastStatement(): void {
    this.expectsLast = this.options.endsWithWrite;
  }

  /** Waits for the answers to all that is queued, before statements that cannot travel with others. */
  async awaitQueue(): Promise<void> {
    if (!this.pipeline.isEmpty) await this.pipeline.drain();
  }

  /** Gives `undefined` for a statement that is to be sent as if there were no pipeline. */
  queue(request: Request, context: Context): Promise<Result> | undefined {
    const { pipeline } = this;
    if (this.hasQueuedAll) {
      if (pipeline.failure) throw this.options.shortCountError?.() ?? pipeline.failure.error;
      return undefined;
    }
    const { writes, locks } = request.bound.statement;
    if (this.expectsLast && (writes || locks)) {
      const answer = pipeline.queue(request, context);
      this.hasQueuedAll = true;
      this.onQueuedAll?.();
      return answer;
    }
    return pipeline.isEmpty ? undefined : this.sendWithQueue(request, context);
  }

  private async sendWithQueue(request: Request, context: Context): Promise<Result> {
    const answer = this.pipeline.queue(request, context);
    // `drain` throws its error too.
    answer.catch(noFailure);
    await this.pipeline.drain();
    return answer;
  }
}
