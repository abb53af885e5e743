import { type Statement } from '../dialects/compiler';
import type { Context } from './context';
import type { Result } from './driver';
import type { Executor } from './executor';
/** One replica, and how far it can be trusted. */
declare class Replica {
    readonly executor: Executor;
    private readonly primary;
    private readonly maxLagMs;
    private isReachable;
    /** It has everything that was committed before this moment. */
    private completeAt;
    private next;
    private timer;
    private isClosed;
    constructor(executor: Executor, primary: Executor, maxLagMs: number);
    get isHealthy(): boolean;
    lose(error: unknown): void;
    /** Resolves after the first check, and goes on checking. */
    watch(): Promise<void>;
    close(): Promise<void>;
    private check;
}
/** Spreads reads over the replicas that answer and are not too far behind. */
export declare class Replicas {
    private readonly primary;
    private readonly replicas;
    private turn;
    constructor(primary: Executor, executors: readonly Executor[], maxLagMs: number);
    /** A replica that does not answer must not hold up the application's start. */
    start(): Promise<void>;
    /** Whether reads in this context may come from a replica. */
    serve({ onPrimary, transaction }: Context): boolean;
    /** Where the statement should run, if not on the primary. */
    pick(statement: Statement, context: Context): Replica | undefined;
    /** A read that a replica drops, or cancels in order to replay, runs again on the primary. */
    read(replica: Replica, run: (executor: Executor) => Result | Promise<Result>): Promise<Result>;
    close(): Promise<void>;
}
export {};
