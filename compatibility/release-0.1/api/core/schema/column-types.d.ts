import type { SqlType } from '../expression/typed';
import type { StandardSchema } from '../values/json';
import { type DateSpelling } from '../values/value-type';
import type { Deferred } from './binding-types';
import { ColumnBuilder, RelationBuilder, type RelationOptions } from './column-builder';
/** Makes a column. Its name is its key in snake case unless one is given. */
type Maker<E, T, Options = never> = (nameOrOptions?: string | Options, options?: Options) => ColumnBuilder<E, T>;
interface Sized {
    readonly length?: number;
}
interface Spelled {
    /** How an existing SQLite file spells it. Other databases ignore this. */
    readonly storedAs?: DateSpelling;
}
interface EnumOptions {
    /** On PostgreSQL, use the enum type of this name instead of text with a check. */
    readonly typeName?: string;
}
type Members = readonly string[] | readonly number[] | Readonly<Record<string, string | number>>;
type MemberOf<M> = M extends readonly (infer Member)[] ? Member : M[keyof M];
/** The column types: the `t` of a table's definition. */
export interface ColumnTypes<E = unknown> {
    readonly boolean: Maker<E, boolean>;
    /** 16 bits. */
    readonly short: Maker<E, number>;
    /** 32 bits. */
    readonly int: Maker<E, number>;
    /** 64 bits, as a `bigint`. */
    readonly long: Maker<E, bigint>;
    readonly year: Maker<E, number>;
    /** 32 bits. */
    readonly float: Maker<E, number>;
    readonly double: Maker<E, number>;
    /** An exact number in a string, padded to its scale: `'12.50'`. */
    readonly decimal: Maker<E, string, {
        readonly precision?: number;
        readonly scale?: number;
    }>;
    /** Up to `length` characters, 255 unless given. */
    readonly varchar: Maker<E, string, Sized>;
    readonly text: Maker<E, string>;
    readonly uuid: Maker<E, string>;
    /** Up to `length` bytes, 255 unless given. Unlike a blob, it can be a key on every database. */
    readonly bytes: Maker<E, Uint8Array, Sized>;
    readonly blob: Maker<E, Uint8Array>;
    /** An instant. */
    readonly timestamp: Maker<E, Date, Spelled>;
    /** `'2021-01-31T23:59:00'`, in no time zone. */
    readonly datetime: Maker<E, string, Spelled>;
    /** `'2021-01-31'` */
    readonly date: Maker<E, string, Spelled>;
    /** `'23:59:00'` */
    readonly time: Maker<E, string>;
    /** `'2021-01'` */
    readonly yearMonth: Maker<E, string>;
    /** `'--12-31'` */
    readonly monthDay: Maker<E, string>;
    /** A PostgreSQL hstore. */
    readonly hstore: Maker<E, Record<string, string | null>>;
    /** One of a list of strings, or a member of a TypeScript enum. */
    enum<const M extends Members>(name: string, members: M, options?: EnumOptions): ColumnBuilder<E, MemberOf<M>>;
    enum<const M extends Members>(members: M, options?: EnumOptions): ColumnBuilder<E, MemberOf<M>>;
    /** A JSON value. A Standard Schema validator, if given, checks each one before it is written. */
    json<T = unknown>(name?: string, schema?: StandardSchema<T>): ColumnBuilder<E, T>;
    json<T>(schema: StandardSchema<T>): ColumnBuilder<E, T>;
    /** A PostgreSQL array: `t.array(t.int())`. */
    array<T>(name: string, element: SqlType<T>): ColumnBuilder<E, T[]>;
    array<T>(element: SqlType<T>): ColumnBuilder<E, T[]>;
    /** A column of any SQL type, read as the database spells it. `sqlType` is put into DDL as it is. */
    custom<T = string>(name: string | undefined, sqlType: string): ColumnBuilder<E, NoInfer<T>>;
}
/** The column types, and the relations that a table with an entity can have. */
export interface TableTypes<E> extends ColumnTypes<E> {
    /** The rows whose foreign key refers to this one: `t.hasMany(() => Employees.departmentId)`. */
    hasMany(foreignKey: Deferred<'() => Table.column'>, options?: RelationOptions): RelationBuilder<true>;
    /** The one row, or `null`, whose foreign key refers to this one. */
    hasOne(foreignKey: Deferred<'() => Table.column'>, options?: RelationOptions): RelationBuilder<false>;
    /** Rows linked through a join table: `t.manyToMany(() => PostTags.postId, () => PostTags.tagId)`. */
    manyToMany(ownKey: Deferred<'() => Table.column'>, otherKey: Deferred<'() => Table.column'>): RelationBuilder<true>;
}
/** The column types outside a table, for `cast`, `sql.of`, `sqlFunction` and `bound`: `types.int().nullable()`. */
export declare const types: ColumnTypes;
/** One untyped set of builders serves every entity type. */
export declare const tableTypes: TableTypes<unknown>;
export {};
