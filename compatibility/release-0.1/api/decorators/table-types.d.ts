import type { Column, EntityData, Table } from 'sluice-orm';
/** What `tableOf` cannot see in a class's type. It checks each hint against the decorators. */
export interface TableHints<E> {
    /** The keys of the primary key's columns, unless that is `id`. */
    readonly primaryKey?: readonly string[];
    /** For a property, the `propertyName` of its column, or `false` if the table has no column for it. */
    readonly columns?: {
        readonly [K in keyof E]?: string | false;
    };
}
type Leaf = string | number | bigint | boolean | Date | Uint8Array | null;
type UsualKey<K extends string, V> = [V] extends [Leaf | readonly Leaf[]] ? K : [V] extends [readonly unknown[]] ? never : 'id' extends keyof V ? `${K}Id` : K;
type KeyFor<K extends string, V, H> = H extends {
    readonly columns: Record<K, infer Given>;
} ? Extract<Given, string> : UsualKey<K, NonNullable<V>>;
type Stored<V> = 'id' extends keyof NonNullable<V> ? NonNullable<NonNullable<V>['id']> | Extract<V, null> : Exclude<V, undefined>;
type PrimaryKey<H> = H extends {
    readonly primaryKey: readonly (infer K)[];
} ? K : 'id';
/**
 * The table of a decorated class. Decorators leave no trace in types, so it follows the class: each property is a
 * column, an object that has an `id` is a reference stored as `<property>Id`, and `id` is the primary key.
 */
export type ClassTable<E, H = unknown> = Table<E, {
    readonly [K in keyof EntityData<E> & string as KeyFor<K, E[K], H>]: Column<Stored<E[K]>, string, 'optional' | (KeyFor<K, E[K], H> extends PrimaryKey<H> ? 'key' : never), K>;
}>;
export {};
