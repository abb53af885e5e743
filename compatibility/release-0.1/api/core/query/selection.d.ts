import type { Context } from '../execution/context';
import type { Executor } from '../execution/executor';
import type { Expression } from '../expression/expression';
import type { Node } from '../expression/node';
import { type Outputs } from '../expression/select-node';
import type { Source } from '../expression/source';
import { Typed } from '../expression/typed';
import type { TableModel } from '../schema/table-model';
import type { ColumnKey, Selectable, TableOf } from '../schema/table-types';
import { type Reader } from './decoding';
/** What a query gives for each row: an expression, a table's entity, or a tuple or object of these. */
export type Selection = Typed | Selectable | readonly Selection[] | {
    readonly [label: string]: Selection;
};
type NullIf<S, Nullable> = [S & Nullable] extends [never] ? never : null;
/** The result of a selection. `Nullable` names the tables that an outer join may leave out. */
export type Selected<S, Nullable = never> = S extends Typed<infer T, infer Source> ? T | NullIf<Source, Nullable> : S extends TableOf<infer E extends object, infer Name> ? E | NullIf<Name, Nullable> : S extends Selectable ? {
    -readonly [K in ColumnKey<S>]: Selected<S[K], Nullable>;
} : {
    -readonly [K in keyof S]: Selected<S[K], Nullable>;
};
/** The rows that can be combined with those of a selection: the same values, or `null`. */
export type Combinable<S> = S extends Typed<infer T> ? T | null : S extends Selectable ? {
    readonly [K in ColumnKey<S>]: Combinable<S[K]>;
} : {
    readonly [K in keyof S]: Combinable<S[K]>;
};
/** A selection as read from its combination with rows of type `Other`. */
export type Relabelled<S, Nullable, Other> = S extends Typed ? Expression<Selected<S, Nullable> | Extract<Other, null>, never> : S extends Selectable ? {
    readonly [K in ColumnKey<S>]: Relabelled<S[K], Nullable, Other[K & keyof Other]>;
} : {
    readonly [K in keyof S]: Relabelled<S[K], Nullable, Other[K & keyof Other]>;
};
/** Some outputs of a query, and how to read them. */
export interface Part<T = unknown> {
    readonly nodes: readonly Node[];
    /** Called once for each run of the query. `offset` is the position of the first node. */
    open(context: Context, offset: number): Reader<T>;
}
/** What a query needs from the `Database` that it runs on. */
export interface QueryHost {
    readonly executor: Executor;
    entityPart(table: TableModel, source: Source, withReferences: boolean, retains: boolean): Part;
}
/** Marks a table whose entity is selected with its references joined. */
export declare class WithReferences {
    readonly table: unknown;
    constructor(table: unknown);
}
export interface Projection extends Part {
    readonly outputs: Outputs;
    readonly holdsEntities: boolean;
}
/** `retains` is false for a stream, whose entities a unit of work does not keep. */
export declare function project(selection: unknown, host: QueryHost | undefined, retains?: boolean): Projection;
/** The same shape of selection, with each expression replaced. */
export declare function mapSelection(selection: unknown, replace: () => unknown): unknown;
export {};
