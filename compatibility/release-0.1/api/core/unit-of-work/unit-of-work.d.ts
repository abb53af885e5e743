import type { EntityTable } from '../schema/table-types';
/** What the callback of `db.unitOfWork` is given. `add` and `delete` run no SQL: they wait for the flush. */
export declare class UnitOfWork {
    private readonly host;
    private readonly own;
    /** Inserts new entities at the next flush, with all new ones that they reach. */
    add<E extends object>(table: EntityTable<E>, ...entities: readonly NoInfer<E>[]): void;
    /** Deletes entities at the next flush. */
    delete(...entities: readonly object[]): void;
    /** Makes entities that were loaded elsewhere part of this unit, with the changes that they have pending. */
    attach(...entities: readonly object[]): void;
    /** Writes all that is pending now, and resolves to the number of rows. The transaction goes on. */
    flushChanges(): Promise<number>;
    /** Runs `work` inside this unit, from code that has lost its async context. */
    run<T>(work: () => T): T;
    /** Inside a savepoint of this unit, that savepoint's context. */
    private context;
}
