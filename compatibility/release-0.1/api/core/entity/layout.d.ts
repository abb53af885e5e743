import { type Outputs } from '../expression/select-node';
import type { Source } from '../expression/source';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { Property, ReferenceProperty } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
/** Where one entity's columns stand in a row. */
export interface Layout {
    readonly table: TableModel;
    readonly positions: ReadonlyMap<ColumnModel, number>;
    /** The properties whose columns are all there. */
    readonly properties: readonly Property[];
    /** The references whose tables are joined. */
    readonly joined: Map<ReferenceProperty, Layout>;
}
export interface EntitySelection {
    readonly layout: Layout;
    readonly outputs: Outputs;
}
export declare function layoutOf(table: TableModel, positions: ReadonlyMap<ColumnModel, number>): Layout;
/** A reference's foreign key, read as the only columns of the entity that it refers to. */
export declare function keyOnlyLayout({ link }: ReferenceProperty, positions: Layout['positions']): Layout;
/** Lays out a table's columns, then those of the tables that it refers to, nearest first. No path enters a table twice. */
export declare function selectEntity(root: TableModel, rootSource: Source, withReferences: boolean, columns?: readonly ColumnModel[], unjoined?: Link): EntitySelection;
