import type { EntityTable } from '../schema/table-types';
import { SequenceReads } from './sequence-reads';
/** Options of `joinToString`. */
export interface JoinOptions<R> {
    /** `', '` unless given. */
    readonly separator?: string | undefined;
    readonly prefix?: string | undefined;
    readonly postfix?: string | undefined;
    /** Shows at most this many, followed by `truncated`. */
    readonly limit?: number | undefined;
    /** `'...'` unless given. */
    readonly truncated?: string | undefined;
    /** JSON unless given. */
    readonly transform?: ((entity: R, index: number) => string) | undefined;
}
/** The methods of a sequence that load all its entities and then work in memory. */
export declare abstract class SequenceFolds<T extends EntityTable, R> extends SequenceReads<T, R> {
    /** Loops over its entities, which are all in memory. `stream()` is for those that do not fit. */
    [Symbol.asyncIterator](): AsyncGenerator<R, void>;
    /** Its entities as a set. */
    toSet(): Promise<Set<R>>;
    /** What `transform` makes of each entity. */
    map<U>(transform: (entity: R, index: number) => U): Promise<U[]>;
    /** All that `transform` gives for each entity, in one list. */
    flatMap<U>(transform: (entity: R, index: number) => Iterable<U>): Promise<U[]>;
    /** A map of the pairs that `toEntry` gives. */
    associate<K, V>(toEntry: (entity: R, index: number) => readonly [K, V]): Promise<Map<K, V>>;
    /** A map from each entity's key to the entity, or to what `toValue` makes of it. */
    associateBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V>>;
    /** Lists of entities, or of what `toValue` makes of them, by key. */
    groupBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V[]>>;
    /** Combines the entities into one value, starting from `initial`. */
    fold<A>(initial: A, combine: (accumulator: A, entity: R, index: number) => A): Promise<A>;
    /** Combines the entities, starting from the first. `NotFoundError` when there is none. */
    reduce(combine: (accumulator: R, entity: R, index: number) => R): Promise<R>;
    /** Calls `action` for each entity, and waits for each call before the next. */
    forEach(action: (entity: R, index: number) => unknown): Promise<void>;
    /** The entities as one text. */
    joinToString(options?: JoinOptions<R>): Promise<string>;
}
