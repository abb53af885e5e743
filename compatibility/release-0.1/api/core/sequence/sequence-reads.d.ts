import { type StreamOptions } from '../execution/stream';
import { type Predicate } from '../expression/predicate';
import type { Typed, TYPES } from '../expression/typed';
import { type CursorPage, type CursorRequest } from '../query/keyset';
import { type Page, type PageRequest } from '../query/offset-page';
import { type CompiledSql } from '../query/reading';
import { type Selected, type Selection } from '../query/selection';
import type { FieldsOf } from '../schema/field-types';
import type { TableModel } from '../schema/table-model';
import type { EntityTable, KeyOf } from '../schema/table-types';
export type Numeric = number | bigint | string | null;
/** A predicate that may be left out, but not passed as `undefined`. */
type Optional<T extends EntityTable> = [] | [predicate: Predicate<FieldsOf<T>>];
/** The canonical values of a key as the user gives it. */
export declare function keyCells(table: TableModel, key: unknown): unknown[];
/** The methods of a sequence that are answered in SQL. */
export declare abstract class SequenceReads<T extends EntityTable, R> {
    readonly [TYPES]: {
        readonly row: R;
    };
    /** All its entities. */
    toList(): Promise<R[]>;
    /** The first entity that matches, or `undefined`. */
    find(...predicate: Optional<T>): Promise<R | undefined>;
    /** The first entity that matches, or `NotFoundError`. */
    first(...predicate: Optional<T>): Promise<R>;
    /** The entity with this key, or `undefined`. A composite key is an object by column key. */
    findById(key: KeyOf<T>): Promise<R | undefined>;
    /** The last entity that matches, or `undefined`. Without an order, the one with the greatest key. */
    findLast(...predicate: Optional<T>): Promise<R | undefined>;
    /** The last entity that matches, or `NotFoundError`. */
    last(...predicate: Optional<T>): Promise<R>;
    /** The one entity that matches, or `undefined` when there is none or there are several. */
    findSingle(...predicate: Optional<T>): Promise<R | undefined>;
    /** The one entity that matches. None is a `NotFoundError`, and several a `UsageError`. */
    single(...predicate: Optional<T>): Promise<R>;
    /** The entity at this position, from 0, or `undefined`. */
    findAt(index: number): Promise<R | undefined>;
    /** The entity at this position, from 0, or `NotFoundError`. */
    elementAt(index: number): Promise<R>;
    /** How many entities match. */
    count(...predicate: Optional<T>): Promise<number>;
    /** How many entities it would have without its last `take` and `drop`. */
    totalRecordsInAllPages(): Promise<number>;
    /** Whether some entity matches. */
    any(...predicate: Optional<T>): Promise<boolean>;
    /** Whether no entity matches. */
    none(...predicate: Optional<T>): Promise<boolean>;
    /** Whether every entity matches. One for which the predicate is NULL does not. */
    all(predicate: Predicate<FieldsOf<T>>): Promise<boolean>;
    /** Whether it has no entity. */
    isEmpty(): Promise<boolean>;
    /** Whether it has an entity. */
    isNotEmpty(): Promise<boolean>;
    /** Aggregates over all its rows: one, or a tuple or object of them. */
    aggregateColumns<const S extends Selection>(select: (fields: FieldsOf<T>) => S): Promise<Selected<S>>;
    /** The total of an expression; `null` when there are no rows. */
    sumBy<V extends Numeric>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null>;
    /** The least value of an expression; `null` when there are no rows. */
    minBy<V>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null>;
    /** The greatest value of an expression; `null` when there are no rows. */
    maxBy<V>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null>;
    /** The mean of an expression; `null` when there are no rows. */
    averageBy(select: (fields: FieldsOf<T>) => Typed<Numeric>): Promise<number | null>;
    /** Reads expressions instead of entities: one, or a tuple or object of them. `distinct` keeps the first of equals. */
    mapColumns<const S extends Selection>(select: (fields: FieldsOf<T>) => S, options?: {
        readonly distinct?: boolean | undefined;
    }): Promise<Selected<S>[]>;
    /** One page by number, with the total. The key breaks ties, so no row is on two pages. */
    page(request: PageRequest): Promise<Page<R>>;
    /** The page after a cursor. Rows that come and go meanwhile shift nothing, and a late page costs as much as the first. */
    cursorPage(request: CursorRequest): Promise<CursorPage<R>>;
    /** Reads any number of entities in constant memory. Queries and flushes may run inside the loop. */
    stream(options?: StreamOptions): AsyncGenerator<R, void>;
    /** The SQL and the values that `toList` would send. */
    toSQL(): CompiledSql;
    /** The database's plan for `toList`, as text. */
    explain(): Promise<string>;
    private where;
    private hasRows;
    private required;
}
export {};
