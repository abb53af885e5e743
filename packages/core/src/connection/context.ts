import { AsyncLocalStorage } from 'node:async_hooks';
import type { Unit } from '../ports/unit';
import type { TableModel } from '../schema/tables/table-model';
import type { ScopeValues } from '../sql/compiler/renderer';
import type { Node } from '../sql/tree/node';
import type { Executor } from './executor';
import type { PipelineTask } from './transactions/pipeline';
import type { Transaction } from './transactions/transaction';

/** Limits on every statement that runs inside a callback. */
export interface Limits {
  /** A statement that runs longer is cancelled, with `QueryTimeoutError`. */
  readonly statementTimeoutMs?: number | undefined;
  /** Cancels the running statement and refuses later ones, with `QueryAbortedError`. */
  readonly signal?: AbortSignal | undefined;
}

/** The rows that a write without entities may change. Without a condition, all of the table's. */
export interface WriteReach {
  readonly table: TableModel;
  /** Called only if it is needed. */
  readonly where: () => Node | undefined;
  readonly withDeleted?: boolean | undefined;
  readonly isDelete?: boolean;
}

/** A flush that is under way. */
export interface RunningFlush {
  /** 1, or more for a flush that a hook of another has started. */
  readonly depth: number;
}

/** Whoever streams are sent to. It may leave at any time. */
export interface Recipient {
  /** Resolves if it has left. */
  readonly left: Promise<void>;
  /** Awaited before a stream throws, so that an error which follows from the departure finds a listener. */
  beforeStreamFails(): Promise<void>;
}

/** The transaction, unit of work, scope values and limits that apply to the running code, for one `Database`. */
export interface Context {
  readonly executor: Executor;
  readonly transaction: Transaction | undefined;
  readonly unit: Unit | undefined;
  /** The flush that is running, during which queries do not start another. */
  readonly flush: RunningFlush | undefined;
  /** The code that runs is a hook of that flush, and not the flush itself. */
  readonly isInHook?: boolean;
  readonly scopes: ScopeValues;
  readonly unscoped: readonly string[];
  readonly limits: Limits | undefined;
  /** Set for work that has outlived a transaction which is still committing. It waits for that, and fails with it. */
  readonly after?: Promise<void> | undefined;
  /** Set for a part of a flush whose statements may travel with those of other parts. */
  readonly pipelineTask?: PipelineTask | undefined;
  /** `false` keeps Sluice's own look at the catalog from `onQuery`. */
  readonly isLogged?: boolean;
  /** Whoever the streams made here are sent to, such as an HTTP client. */
  readonly recipient?: Recipient | undefined;
  /** Reads stay off the replicas. */
  readonly onPrimary?: boolean;
  /** This follows from a transaction that `close` waits for, so it may go on while the `Database` closes. */
  readonly isAdmitted?: boolean;
  /** For an independent transaction, and inside `outsideTransaction`: the context in which it was started. */
  readonly startedIn?: Context | undefined;
  /** For a transaction with `retry`, what it knows of its attempts. */
  readonly attempts?: Attempts | undefined;
}

export interface Attempts {
  /** An earlier attempt has failed. */
  isRepeat: boolean;
  /** The values in which an attempt found a change that nobody was known to have made. */
  readonly unexplained: WeakMap<object, Transaction>;
}

/** The unit that flushes before a statement. The statements of a flush, and of its hooks, start no other. */
export const pendingWorkOf = (context: Context): Unit | undefined => (context.flush ? undefined : context.unit);

export function withoutTransaction(context: Context): Context {
  return { ...context, transaction: undefined, unit: undefined, flush: undefined, attempts: undefined };
}

/** The contexts of every `Database` that has one here, innermost first. */
const storage = new AsyncLocalStorage<readonly Context[]>();

export function ambientContext(executor: Executor | undefined): Context | undefined {
  const contexts = storage.getStore();
  if (contexts === undefined) return undefined;
  for (const context of contexts) if (executor === undefined || context.executor === executor) return context;
  return undefined;
}

export function enter<T>(context: Context, work: () => T): T {
  const contexts = [context];
  for (const other of storage.getStore() ?? []) if (other.executor !== context.executor) contexts.push(other);
  return storage.run(contexts, work);
}
