import type { EntityState, Status } from '../entity/entity-state';
import { Kept } from '../entity/property-values';
import { type Cells } from '../query/automatic-columns';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { Property, RelationProperty } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
/** What is asked for an entity. `save` is whatever its status calls for, and `update` is for one that was never loaded. */
export type Intent = 'save' | 'insert' | 'update' | 'delete' | 'purge' | 'restore';
export type Action = 'insert' | 'update' | 'delete';
/** A foreign key whose target is inserted by the same flush. */
export interface Wait {
    readonly link: Link;
    readonly parent: Change;
}
/** One row that a flush writes: an entity's, or a join table's. */
export declare class Change {
    readonly table: TableModel;
    readonly intent: Exclude<Intent, 'save'> | 'change';
    readonly state?: EntityState | undefined;
    /** The values to write. After the write it also holds what the database chose. */
    readonly cells: Cells;
    /** The entity's status when the flush began. */
    readonly status: Status | undefined;
    /** The entity's properties that are written, their values at that moment, and what those values held. */
    properties: readonly Property[];
    values: readonly unknown[];
    copies: readonly unknown[];
    /** Foreign keys that a collection has set: to a new parent, or to none. */
    moves: Map<Link, EntityState | null> | undefined;
    waits: Wait[] | undefined;
    /** The waits that are written by a later update, to break a cycle. */
    deferred: Wait[] | undefined;
    /**
     * For an update or delete: the columns that find the row, and the stored values of those and of the version. Writing
     * an update fills the other places of `found` with the new values.
     */
    key: readonly ColumnModel[];
    found: Cells | undefined;
    /** The columns whose values the entity did not give. */
    supplied: readonly ColumnModel[];
    /** For a join row, the two entities that it links. Without a member, it stands for all the owner's rows. */
    join: {
        readonly relation: RelationProperty;
        readonly owner: EntityState;
        readonly member: EntityState | undefined;
    } | undefined;
    constructor(table: TableModel, intent: Exclude<Intent, 'save'> | 'change', state?: EntityState | undefined);
    /** Notes the values that are about to be written. */
    keepValues(): void;
    /** Whether it has a value for one of these columns. */
    writes(columns: readonly ColumnModel[]): boolean;
    kept(position: number): Kept;
    /** As the entity and its hooks see it. */
    get action(): Action;
    /** As the database sees it: a soft delete is an update. */
    get statement(): Action;
}
