import { type EntitySelection } from '../entity/layout';
import { type Node, type OperationNode } from '../expression/node';
import { type Lock, type Outputs, type Select } from '../expression/select-node';
import type { Source } from '../expression/source';
import type { Reach } from '../query/writes';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { ReferenceProperty, RelationProperty } from '../schema/properties';
import { type TableModel } from '../schema/table-model';
/** What one SELECT can do, in the order in which it does it. */
export interface Stage {
    readonly where: Node | undefined;
    readonly order: readonly OperationNode[];
    readonly skip: number;
    readonly limit: number | undefined;
}
export interface Include {
    readonly property: RelationProperty | ReferenceProperty;
    readonly plan: Plan;
}
/** A sequence as data. Filtering or sorting after `take` or `drop` starts a new stage, which reads the one before. */
export interface Plan extends Stage {
    readonly table: TableModel;
    readonly source: Source;
    readonly earlier: readonly Stage[];
    readonly selection: EntitySelection;
    readonly withReferences: boolean;
    /** The reference that leads back to the parent of an include, which need not be joined. */
    readonly unjoined?: Link;
    readonly includes: readonly Include[];
    readonly lock: Lock | undefined;
    readonly withDeleted: boolean;
}
export declare function selectionOf(table: TableModel, source: Source, withReferences: boolean): EntitySelection;
export declare function planFor(table: TableModel, source?: Source, withReferences?: boolean): Plan;
/** Where the callback of an include starts. */
export declare function memberPlan(property: Include['property']): Plan;
/** Loads only the properties that these columns are part of, and whatever a write or an include needs. */
export declare function narrowedTo(plan: Plan, wanted: readonly ColumnModel[]): Plan;
export declare const isLimited: ({ skip, limit }: Stage) => boolean;
/** The same rows, with the last stage free to filter and sort them. */
export declare function opened(plan: Plan): Plan;
export declare function filtered(plan: Plan, condition: Node): Plan;
/** As with a stable sort of an array, the earlier order breaks ties. */
export declare function sorted(plan: Plan, keys: readonly OperationNode[]): Plan;
export declare function taken(plan: Plan, rows: number): Plan;
export declare function dropped(plan: Plan, rows: number): Plan;
/** The order with the key appended, so that no two rows tie. */
export declare function totalOrder({ table, source }: Plan, order: readonly OperationNode[]): OperationNode[];
/** The same sequence with no ties at any stage, so that each run of it has the same rows in the same order. */
export declare function withoutTies(plan: Plan): Plan;
/** All of the table's columns under their own names, for a stage that another reads. */
export declare function wholeRow({ table, source }: Plan, extra?: readonly (readonly [string, Node])[]): Outputs;
export declare function toSelect(plan: Plan, selected: Outputs): Select;
/** For a query that aggregates the rows: they need no order, and any limit has been applied beneath. */
export declare function toAggregate(plan: Plan, selected: Outputs): Select;
/** The condition of an update or delete that reaches the sequence's rows. */
export declare function reachOf(plan: Plan): Reach;
