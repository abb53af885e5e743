import { type Operand, type TYPES } from '../expression/typed';
import { type ValueType } from '../values/value-type';
import type { Binding, Deferred, Paths } from './binding-types';
declare const ACTIONS: readonly ["cascade", "restrict", "set null", "set default", "no action"];
/** What the database does to a row when the one it refers to is deleted, or its key changes. */
export type ForeignKeyAction = (typeof ACTIONS)[number];
/** Options of a foreign key. */
export interface ForeignKeyOptions {
    /** The constraint's name. */
    readonly name?: string;
    readonly onDelete?: ForeignKeyAction;
    readonly onUpdate?: ForeignKeyAction;
}
/** Options of `references`. */
export interface ReferenceOptions extends ForeignKeyOptions {
    /** `false` leaves the reference key-only until `include` asks for it. */
    readonly join?: boolean;
}
export type Role = 'version' | 'createdAt' | 'updatedAt' | 'deletedAt';
export interface ReferenceSpec {
    readonly target: Deferred;
    readonly property: string | undefined;
    readonly options: ReferenceOptions;
}
export interface ColumnSpec {
    readonly name: string | undefined;
    readonly type: ValueType;
    readonly paths: readonly (readonly string[])[];
    readonly references: readonly ReferenceSpec[];
    readonly nullable?: boolean;
    readonly primaryKey?: boolean;
    readonly generated?: boolean;
    readonly unique?: boolean;
    readonly index?: boolean;
    readonly hidden?: boolean;
    readonly default?: {
        readonly value: unknown;
    };
    readonly computed?: Deferred;
    readonly role?: Role;
    readonly scope?: string;
}
export declare function checkForeignKeyOptions<O extends ForeignKeyOptions>(options: O): O;
/** A column under construction. Each method gives a new builder, so one can be shared among tables. */
export declare class ColumnBuilder<E, out T, out Flags = never, out Bindings = never> {
    readonly [TYPES]: {
        readonly value: T;
        readonly flags: Flags;
        readonly bindings: Bindings;
    };
    /** Allows NULL. */
    nullable(): ColumnBuilder<E, T | null, Flags | 'optional', Bindings>;
    /** Makes it the primary key, or a part of it. */
    primaryKey(): ColumnBuilder<E, T, Flags | 'key', Bindings>;
    /** Its value is made on insert: an integer key counts up, a `uuid` is random, and any other is left to the database. */
    generated(): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** The database's default: a value, or an expression such as `now()`. */
    default(value: Operand<T>): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** The database computes and stores it from the row's other columns: `computed(() => Lines.price.times(Lines.count))`. */
    computed(expression: Deferred<'() => expression'>): ColumnBuilder<E, T, Flags | 'computed', Bindings>;
    /** No two rows share a value. */
    unique(): ColumnBuilder<E, T, Flags, Bindings>;
    /** Gives it an index. */
    index(): ColumnBuilder<E, T, Flags, Bindings>;
    /** Leaves it out of `toJSON()`. */
    hidden(): ColumnBuilder<E, T, Flags, Bindings>;
    /** Counts the row's updates from 1, so that a write from an outdated entity throws `StaleEntityError`. */
    version(): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** Set when the row is inserted. */
    createdAt(): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** Set when the row is inserted, and on each update. */
    updatedAt(): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** Turns on soft delete: deleting sets this nullable column, and queries leave such rows out. */
    deletedAt(): ColumnBuilder<E, T | null, Flags | 'optional', Bindings>;
    /** Confines every statement to the rows where this column equals the named scope's value. See `db.withScope`. */
    scoped(scope: string): ColumnBuilder<E, T, Flags | 'optional', Bindings>;
    /** Reads a `long` as a `number`, and throws for a value past 2^53. */
    asNumber(this: ColumnBuilder<E, bigint | null, unknown, unknown>): ColumnBuilder<E, number | Extract<T, null>, Flags, Bindings>;
    /** Converts to and from a type of your own. NULL passes through untouched. */
    transform<U>(fromDb: (stored: NonNullable<T>) => U, toDb: (value: U) => NonNullable<T>): ColumnBuilder<E, U | Extract<T, null>, Flags, Bindings>;
    /** Binds it to another property than its key names, at any depth. Call it again to bind several. */
    bindTo<V, Top>(selector: (entity: Paths<E>) => Binding<V, Top>): ColumnBuilder<E, T, Flags, Bindings | Binding<V, Top, false>>;
    /**
     * Makes it a foreign key to a table's primary key, or to one column: `() => Countries.code`. With a selector, that
     * property holds the entity referred to. Columns that select the same property form a composite reference.
     */
    references<V, Top>(target: Deferred<'() => Table'>, selector: (entity: Paths<E>) => Binding<V, Top>, options?: ReferenceOptions): ColumnBuilder<E, T, Flags, Bindings | Binding<V, Top, true>>;
    references(target: Deferred<'() => Table'>, options?: ForeignKeyOptions): ColumnBuilder<E, T, Flags, Bindings>;
    /** A default that was given earlier is of the old type. */
    private converting;
    private playing;
    private with;
}
/** Options of `hasMany` and `hasOne`. */
export interface RelationOptions {
    /** The parent owns its children: one that is removed from it is deleted, not set loose. */
    readonly owned?: boolean;
}
export interface RelationSpec extends RelationOptions {
    readonly kind: 'hasMany' | 'hasOne' | 'manyToMany';
    readonly foreignKey: Deferred;
    readonly otherKey?: Deferred;
}
/** A relation whose foreign key is in another table. */
export declare class RelationBuilder<out Many extends boolean> {
    readonly [TYPES]: {
        readonly many: Many;
    };
}
export {};
