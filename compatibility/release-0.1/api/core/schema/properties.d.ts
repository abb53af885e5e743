import type { ColumnModel } from './column-model';
import { type Link } from './links';
import type { TableModel } from './table-model';
interface Named {
    readonly name: string;
    /** The columns of this table that it is stored in. */
    readonly columns: readonly ColumnModel[];
    readonly hidden: boolean;
}
export interface ValueProperty extends Named {
    readonly kind: 'value';
    readonly column: ColumnModel;
}
/** A nested object whose leaves are columns. Paths start below the property. */
export interface PartProperty extends Named {
    readonly kind: 'part';
    readonly leaves: readonly {
        readonly column: ColumnModel;
        readonly path: readonly string[];
    }[];
}
export interface ReferenceProperty extends Named {
    readonly kind: 'reference';
    readonly link: Link;
}
export interface RelationProperty extends Named {
    readonly kind: 'relation';
    readonly many: boolean;
    readonly owned: boolean;
    readonly target: TableModel;
    /** From the children, or from the join table, to this table. */
    readonly link: Link;
    /** From the join table to the target. */
    readonly through: Link | undefined;
}
export type Property = ValueProperty | PartProperty | ReferenceProperty | RelationProperty;
/** In the order of the table's definition. */
export declare function resolveProperties(table: TableModel): Map<string, Property>;
export {};
