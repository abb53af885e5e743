import type { Typed } from '../expression/typed';
import { type Selected, type Selection } from '../query/selection';
import type { Numeric } from './sequence-reads';
/** A sequence's entities by key. The `each` methods and `aggregateColumns` run in SQL, and the others in memory. */
export declare class Grouping<Fields, R, K> {
    private readonly host;
    private readonly plan;
    private readonly key;
    /** Aggregates for each group: one, or a tuple or object of them. */
    aggregateColumns<const S extends Selection>(select: (fields: Fields) => S): Promise<Map<K, Selected<S>>>;
    /** How many entities each group has. */
    eachCount(): Promise<Map<K, number>>;
    /** Each group's total. */
    eachSumBy<V extends Numeric>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>>;
    /** Each group's least value. */
    eachMinBy<V>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>>;
    /** Each group's greatest value. */
    eachMaxBy<V>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>>;
    /** Each group's mean. */
    eachAverageBy(select: (fields: Fields) => Typed<Numeric>): Promise<Map<K, number | null>>;
    /** Combines each group's entities. For a group's first one, `accumulator` is `undefined`. */
    aggregate<A>(combine: (accumulator: A | undefined, entity: R, key: K, isFirst: boolean) => A): Promise<Map<K, A>>;
    /** Combines each group's entities, starting from what `initial` gives for its key. */
    fold<A>(initial: (key: K) => A, combine: (accumulator: A, entity: R, key: K) => A): Promise<Map<K, A>>;
    /** Combines each group's entities, starting from its first. */
    reduce(combine: (accumulator: R, entity: R, key: K) => R): Promise<Map<K, R>>;
}
