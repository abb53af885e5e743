import { type SortKeys } from '../expression/ordering';
import { type Predicate } from '../expression/predicate';
import { type Subquery, type Typed } from '../expression/typed';
import type { ColumnKey, NameOf, Selectable, TableOf } from '../schema/table-types';
import { type DerivedTable } from './derived';
import { type LockOptions } from './locking';
import { QueryReads } from './query-reads';
import { type Combinable, type QueryHost, type Relabelled, type Selected, type Selection } from './selection';
/** A condition, or a callback that builds one from the selection's labels and is checked for a stray `&&`. */
type Filter<S> = Typed<boolean | null> | Predicate<S>;
type Combined<From, S, Nullable, Other> = Query<From, Relabelled<S, Nullable, Other>, never, never>;
/**
 * An immutable SELECT. `S` is its selection, `Present` names its tables, and `Nullable` those that an outer join may
 * leave out. Methods that return a promise run it.
 */
export declare class Query<From, S, Present extends string, Nullable extends string> extends QueryReads<Selected<S, Nullable>> {
    /** Keeps the pairs of rows that match. */
    innerJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Nullable>;
    /** Also keeps rows without a match, so the joined table's columns become nullable. */
    leftJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Nullable | NameOf<T>>;
    /** Also keeps the joined table's rows without a match, so all earlier columns become nullable. */
    rightJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Present>;
    /** Keeps the unmatched rows of both sides. Not on MySQL. */
    fullJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Present | NameOf<T>>;
    /** Pairs each row with each of the table's. */
    crossJoin<T extends Selectable>(table: T): Query<From, S, Present | NameOf<T>, Nullable>;
    /** Says what each row becomes: one expression, a table's entity, or a tuple or object of these. */
    select<const Next extends Selection>(selection: Next): Query<From, Next, Present, Nullable>;
    /** Like `select`, without duplicate rows. */
    selectDistinct<const Next extends Selection>(selection: Next): Query<From, Next, Present, Nullable>;
    /** Selects the first table's entities with their references left-joined. Conditions may use those tables' columns. */
    joinReferencesAndSelect(this: From extends TableOf<object> ? Query<From, S, Present, Nullable> : never): Query<From, From, Present, Nullable>;
    /** Keeps the rows that match. Several calls must all hold. */
    where(condition: Filter<S>): Query<From, S, Present, Nullable>;
    /** Makes one row of each group. */
    groupBy(...keys: readonly Typed[] | [(labels: S) => Typed | readonly Typed[]]): Query<From, S, Present, Nullable>;
    /** Keeps the groups that match. */
    having(condition: Filter<S>): Query<From, S, Present, Nullable>;
    /** Adds sort keys. A callback is given the selection's labels: `orderBy((row) => row.total.desc())`. */
    orderBy(...keys: readonly (SortKeys | ((labels: S) => SortKeys))[]): Query<From, S, Present, Nullable>;
    /** Gives at most this many rows. */
    limit(rows: number): Query<From, S, Present, Nullable>;
    /** Skips this many rows first. */
    offset(rows: number): Query<From, S, Present, Nullable>;
    /** Locks the rows until the transaction ends. */
    locking(options?: LockOptions): Query<From, S, Present, Nullable>;
    /** Also sees the soft-deleted rows of the tables that it reads and joins. */
    withDeleted(): Query<From, S, Present, Nullable>;
    /** The rows of either query, each once. Later clauses apply to the result, through its labels. */
    union<Row extends Combinable<S>>(other: Subquery<Row>): Combined<From, S, Nullable, Row>;
    /** The rows of both queries, duplicates included. */
    unionAll<Row extends Combinable<S>>(other: Subquery<Row>): Combined<From, S, Nullable, Row>;
    /** The rows that both queries give. */
    intersect(other: Subquery<Combinable<S>>): Combined<From, S, Nullable, Selected<S, Nullable>>;
    /** The rows that the other query does not give. */
    except(other: Subquery<Combinable<S>>): Combined<From, S, Nullable, Selected<S, Nullable>>;
    /** Makes it a derived table, with a column for each label of its selection. */
    as<Name extends string>(name: Name): DerivedTable<Selected<S, Nullable>, Name>;
    private labelled;
    private condition;
    private join;
    private combined;
    private with;
}
/** A query over one table. Until `select` says otherwise, it gives that table's columns by key. */
export type QueryFrom<T extends Selectable> = Query<T, Pick<T, ColumnKey<T>>, NameOf<T>, never>;
export declare function queryFrom<T extends Selectable>(host: QueryHost | undefined, table: T): QueryFrom<T>;
/** Starts a query that belongs to no database, for a subquery, a CTE or a view. */
export declare function from<T extends Selectable>(table: T): QueryFrom<T>;
export {};
