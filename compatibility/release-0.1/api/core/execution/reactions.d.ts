/** The transaction or savepoint in which something happened. */
export interface Origin {
    isWithin(ancestor: Origin): boolean;
}
/** What a transaction and its savepoints have to do in memory once their outcome is known. */
export declare class Reactions {
    private readonly undos;
    private readonly origins;
    private afterCommit;
    /** A position for `rollBack`. */
    get mark(): number;
    onRollback(origin: Origin, undo: () => void): void;
    onCommit(origin: Origin, run: () => unknown): void;
    /** Undoes what happened within `failed`, which began at `mark`, latest first. Its parent may have gone on meanwhile. */
    rollBack(failed: Origin, mark: number): void;
    /** Forgets how to undo, and gives what waited for the commit. */
    commit(): (() => unknown)[];
}
