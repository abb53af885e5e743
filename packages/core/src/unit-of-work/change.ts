import type { EntityState, Status } from '../entity/entity-state';
import { copyOf, isMutable, Kept } from '../entity/property-values';
import { type Cells, emptyCells } from '../query/automatic-columns';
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

const NONE: readonly never[] = [];

const copiesOf = (properties: readonly Property[], values: readonly unknown[]): unknown[] =>
  properties.map((property, i) => copyOf(property, values[i]));

/** One row that a flush writes: an entity's, or a join table's. */
export class Change {
  /** The values to write. After the write it also holds what the database chose. */
  readonly cells: Cells;
  /** The entity's status when the flush began. */
  readonly status: Status | undefined;
  /** The entity's properties that are written, their values at that moment, and what those values held. */
  properties: readonly Property[] = NONE;
  values: readonly unknown[] = NONE;
  copies: readonly unknown[] = NONE;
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
  supplied: readonly ColumnModel[] = NONE;
  /** For a join row, the two entities that it links. Without a member, it stands for all the owner's rows. */
  join:
    | { readonly relation: RelationProperty; readonly owner: EntityState; readonly member: EntityState | undefined }
    | undefined;

  constructor(
    readonly table: TableModel,
    readonly intent: Exclude<Intent, 'save'> | 'change',
    readonly state?: EntityState,
  ) {
    this.cells = emptyCells(table);
    this.status = state?.status;
    this.key = table.key;
  }

  /** Notes the values that are about to be written. */
  keepValues(): void {
    const { properties } = this;
    const held = this.state!.values;
    const values = (properties as readonly unknown[]).slice();
    let hasMutable = false;
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!;
      if (isMutable(property, (values[i] = held[property.name]))) hasMutable = true;
    }
    this.values = values;
    this.copies = hasMutable ? copiesOf(properties, values) : values;
  }

  /** Whether it has a value for one of these columns. */
  writes(columns: readonly ColumnModel[]): boolean {
    for (const { index } of columns) if (this.cells[index] !== undefined) return true;
    return false;
  }

  kept(position: number): Kept {
    return new Kept(this.values[position], this.copies[position]);
  }

  /** As the entity and its hooks see it. */
  get action(): Action {
    return this.intent === 'insert'
      ? 'insert'
      : this.intent === 'delete' || this.intent === 'purge'
        ? 'delete'
        : 'update';
  }

  /** As the database sees it: a soft delete is an update. */
  get statement(): Action {
    return this.intent === 'delete' && this.table.roles.deletedAt ? 'update' : this.action;
  }
}
