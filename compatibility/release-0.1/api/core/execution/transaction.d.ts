import type { Statement } from '../dialects/compiler';
import type { Connection } from './driver';
import { type Origin } from './reactions';
import type { Session } from './session';
/** Compared with a transaction's id, it tells whether that one had begun at this moment. */
export declare const transactionClock: () => number;
/**
 * A transaction, a savepoint in one, or a section: a run of statements that nothing may come between.
 *
 * Each lets one statement or one child run at a time. So sibling savepoints never interleave, and a statement of the
 * parent is never undone with a child.
 */
export declare class Transaction {
    readonly session: Session;
    readonly parent?: Transaction | undefined;
    readonly id: number;
    /** The transaction or savepoint that this belongs to: itself, unless it is a section. */
    readonly scope: Transaction;
    readonly top: Transaction;
    private readonly reactions;
    private readonly firstReaction;
    private readonly waiting;
    private savepoint;
    private failure;
    private busy;
    private closed;
    /** Where late work is handed over: settles with the transaction, and rejects if that was rolled back. */
    handover: {
        readonly outcome: Promise<void>;
        isCommitted: boolean;
    } | undefined;
    constructor(session: Session, parent?: Transaction | undefined, isSection?: boolean);
    get isOpen(): boolean;
    /** It is open and unspoiled, and nothing runs in it. */
    get isAtRest(): boolean;
    /** A hook may leave work running that outlives its flush. That work still belongs to the transaction. */
    get live(): Transaction;
    /** Whether the statement runs in the transaction. Reads before the first write of a lazy one do not. */
    carries(statement: Statement): boolean;
    /** Registers what to do if the work so far is rolled back. The latest is undone first. */
    onRollback(undo: () => void): void;
    onCommit(afterCommit: () => unknown): void;
    /** Lets work that outlives this transaction go on without it, once it has committed. */
    handOverLateWork(): void;
    /** From now on it can only be rolled back. */
    spoil(error: unknown): void;
    /**
     * Runs one statement. One that fails spoils the transaction on every database, as it does on PostgreSQL: MySQL and
     * SQLite roll back by themselves after some errors, and later statements would then commit alone.
     */
    use<T>(send: (connection: Connection) => T | Promise<T>): Promise<T>;
    /** Runs `body` in a savepoint, or in a section. */
    nest<T>(kind: 'savepoint' | 'section', body: (child: Transaction) => Promise<T>): Promise<T>;
    /** Runs `body`, then commits if it resolved and nothing has spoiled the transaction, and otherwise rolls back. */
    run<T>(body: (transaction: Transaction) => Promise<T>): Promise<T>;
    /** Runs what waited for the outcome. An error here cannot undo the commit, so it must not look like a failed one. */
    settle(committed: boolean): Promise<void>;
    /** Begins the transaction, and sets the savepoints down to this one, if that has not happened yet. */
    connection(): Promise<Connection>;
    isWithin(ancestor: Origin): boolean;
    assertOpen(): void;
    private publish;
    private spoiler;
    private assertUnspoiled;
    /** Refuses new work, and waits for work that was started and not awaited. */
    private close;
    private commit;
    private rollback;
    private undo;
    private takeTurn;
    private passTurn;
}
