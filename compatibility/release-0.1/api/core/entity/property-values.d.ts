import type { ColumnModel } from '../schema/column-model';
import type { Property, RelationProperty } from '../schema/properties';
import { type EntityState } from './state-access';
/** A property's value at some moment. `copy` keeps its content, in case `value` is changed in place. */
export declare class Kept {
    readonly value: unknown;
    readonly copy: unknown;
    /** The transaction in which the value was last handed out, and the transaction clock at that time. */
    heldIn?: number;
    heldAt?: number;
    /** The transaction in which this took the place of an earlier baseline. */
    writtenIn?: number;
    constructor(value: unknown, copy: unknown);
}
export declare function isMutable(property: Property, value: unknown): boolean;
/** `null` below a part that is `null`, and `undefined` below one that is unset. */
export declare function leafOf(part: unknown, path: readonly string[]): unknown;
export declare function copyOf(property: Property, value: unknown): unknown;
export declare function keep(property: Property, value: unknown): Kept;
export declare function refill(list: unknown[], items: readonly unknown[]): unknown[];
/** The kept value with its kept content: the very object where possible, so that references to it stay tracked. */
export declare function revive(property: Property, { value, copy }: Kept): unknown;
export declare function membersOf(value: unknown): readonly unknown[];
/** Equal for two objects that stand for one row. */
export declare function memberIdentity(member: unknown): unknown;
/** Which members a relation has gained and lost. Their order does not count. */
export declare function memberChanges(before: unknown, after: unknown): {
    added: unknown[];
    removed: unknown[];
};
/** Whether the database would hold the same for both values. */
export declare function sameProperty(property: Property, a: unknown, b: unknown): boolean;
type Stored = Exclude<Property, RelationProperty>;
/** For each column, the properties that hold its value. */
export declare const holdersOf: (table: import("../schema/table-model").TableModel) => Stored[][];
export declare function referentOf(property: Property, value: unknown, label: string): EntityState;
/** A column's canonical value as one property holds it; `undefined` where that is not known. */
export declare function cellIn(property: Stored, value: unknown, column: ColumnModel): unknown;
/** An `int` column may refer to a `long` one, and the other way round. */
export declare function asKindOf({ type }: ColumnModel, cell: unknown): unknown;
/** A column's canonical value: the stored one, or the one that the entity holds now. */
export declare function cellOf(state: EntityState, column: ColumnModel, stored: boolean): unknown;
export declare function storedCells(state: EntityState, columns: readonly ColumnModel[]): unknown[] | undefined;
export declare function identityOfState(state: EntityState, columns?: readonly ColumnModel[]): unknown;
export {};
