import type { Knex } from 'knex';
import { type Limits } from '../execution/context';
import { type QueryFrom } from '../query/query';
import type { EntityTable, Selectable, TableOf } from '../schema/table-types';
import { EntitySequence } from '../sequence/entity-sequence';
import type { Loaded, Member, Refine, RelationKey } from '../sequence/include-types';
import { type Scope, type TransactionOptions } from '../unit-of-work/transactions';
import { UnitOfWork } from '../unit-of-work/unit-of-work';
import { type ConnectOptions, type ConnectTarget } from './connect';
import { TableWrites } from './table-writes';
/** Options of `sequenceOf`. */
export interface SequenceOptions {
    /** `false` leaves all references key-only instead of joining them. */
    readonly withReferences?: boolean | undefined;
}
/** A connection pool, and the way to all queries and transactions. An application makes one and shares it. */
export declare class Database extends TableWrites {
    private readonly executor;
    private readonly store;
    private readonly loader;
    private constructor();
    /**
     * Connects by URL (`sqlite:app.db`, `sqlite::memory:`, `postgres://…`, `mysql://…`), by a knex configuration, or
     * through the application's own knex instance, which it neither reconfigures nor closes.
     */
    static connect(target: ConnectTarget, options?: ConnectOptions): Promise<Database>;
    /** Which kind of database this is. MariaDB counts as `mysql`. */
    get dialect(): 'postgres' | 'sqlite' | 'mysql';
    /** Plain knex. Inside a transaction or unit of work it is that transaction, so read it anew for each use. */
    get knex(): Knex;
    /** A table's entities. */
    sequenceOf<T extends EntityTable>(table: T, options?: SequenceOptions): EntitySequence<T>;
    /** Starts a query in the SQL DSL. */
    from<T extends Selectable>(table: T): QueryFrom<T>;
    /** Loads a collection or reference of one entity, or of a list of them. Calls in one tick share a query. */
    load<Given extends object, K extends RelationKey<Member<Given>>, Out = Member<Member<Given>[K]>>(entities: Given, key: K, refine?: Refine<Member<Given>[K], Out>): Promise<Given extends readonly unknown[] ? Loaded<Member<Given>, K, Out>[] : Loaded<Member<Given>, K, Out>>;
    /**
     * Runs `work` with one object for each row, then writes all that it changed in one transaction. Every call on this
     * `Database` inside it takes part. If it fails, the database and the entities are as they were.
     */
    unitOfWork<T>(work: (uow: UnitOfWork) => T | Promise<T>, options?: TransactionOptions): Promise<T>;
    /** Runs `work` in a transaction, or inside another in a savepoint. Every call on this `Database` inside it takes part. */
    useTransaction<T>(work: () => T | Promise<T>, options?: TransactionOptions): Promise<T>;
    /** Runs `work` outside the ambient transaction, unit of work and limits. For timers and jobs that outlive them. */
    outsideTransaction<T>(work: () => T): T;
    /** Gives scopes their values for the length of `work`: `db.withScope({ tenant: 7 }, work)`. */
    withScope<T>(scope: Scope, work: () => T | Promise<T>): Promise<T>;
    /** Lets `work` see and write the rows of every value of a scope. */
    withoutScope<T>(name: string, work: () => T | Promise<T>): Promise<T>;
    /** Puts a time limit or an `AbortSignal` on every statement that `work` runs. */
    withLimits<T>(limits: Limits, work: () => T | Promise<T>): Promise<T>;
    /** Keeps the reads of `work` off the replicas, so that they see every commit. */
    usePrimary<T>(work: () => T | Promise<T>): Promise<T>;
    /** Creates tables with their keys, indexes and checks, in any order. For changes to a live schema, use migrations. */
    createTables(...tables: readonly TableOf[]): Promise<void>;
    /** Drops those of the tables that exist, in any order. */
    dropTables(...tables: readonly TableOf[]): Promise<void>;
    /** Waits for work in flight, then closes the pool if Sluice made it. */
    close(): Promise<void>;
}
