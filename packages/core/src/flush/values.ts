// What each stage of a flush hands to the next. `flush.ts` runs the stages.
import type { EntityState, Status } from '../entity/entity-state';
import type { Kept } from '../entity/values/property-values';
import type { Context } from '../connection/context';
import type { Cells } from '../rows/automatic-columns';
import type { ColumnModel } from '../schema/tables/column-model';
import type { Link } from '../schema/tables/links';
import type { Property, RelationProperty } from '../schema/mapping/properties';
import type { TableModel } from '../schema/tables/table-model';
import type { Removal } from '../unit-of-work/postponed';

/** `change` writes what differs in a stored entity, and `overwrite` writes one that was never loaded, by its key. */
export type Intent = 'insert' | 'upsert' | 'change' | 'overwrite' | 'delete' | 'purge' | 'restore';

export type Action = 'insert' | 'update' | 'delete';

/** The scope values under which a change was made. */
export type ScopeState = Pick<Context, 'scopes' | 'unscoped'>;

/** Entities that a flush is asked to write. `save` is whatever each one's status calls for. */
export interface Request {
  readonly states: readonly EntityState[];
  readonly table: TableModel;
  readonly intent: Intent | 'save';
  /** Left out for what a unit has pending, where each change has its own. */
  readonly scope?: ScopeState | undefined;
}

/** The row of an entity, before its values are read. */
export class EntityWrite {
  /** The entity's status when the flush began. */
  readonly status: Status;
  /** Foreign keys that a collection sets: to a new parent, or to none. */
  moves: Map<Link, EntityState | null> | undefined = undefined;
  /** For an overwrite, the entity that has stood for the row so far. */
  known: EntityState | undefined = undefined;

  constructor(
    readonly state: EntityState,
    readonly table: TableModel,
    readonly intent: Intent,
    /** Those with columns in this table. */
    readonly properties: readonly Property[],
    readonly scope: ScopeState,
  ) {
    this.status = state.status;
  }

  /** Every property that is set is written, and not only the changed ones. */
  get isWhole(): boolean {
    return isWhole(this.intent);
  }

  /** As the entity and its hooks see it. */
  get action(): Action {
    const { intent } = this;
    if (intent === 'insert' || intent === 'upsert') return 'insert';
    return intent === 'delete' || intent === 'purge' ? 'delete' : 'update';
  }

  /** As the database sees it: a soft delete is an update. */
  get statement(): Action {
    return this.intent === 'delete' && this.table.roles.deletedAt ? 'update' : this.action;
  }
}

export const isWhole = (intent: Intent): boolean =>
  intent === 'insert' || intent === 'upsert' || intent === 'overwrite';

/** A row of a join table. Without a member, it stands for all the owner's rows. */
export interface JoinWrite {
  readonly statement: 'insert' | 'delete';
  readonly relation: RelationProperty;
  readonly owner: EntityState;
  readonly member: EntityState | undefined;
  readonly scope: ScopeState;
}

/** A relation whose edits are written: what the database held of it, and what it holds afterwards. */
export interface RelationWrite {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly from: Kept | undefined;
  readonly to: Kept;
}

/** From `gather`: which rows are written. */
export interface Gathered {
  readonly entities: readonly EntityWrite[];
  readonly joins: readonly JoinWrite[];
  readonly relations: readonly RelationWrite[];
  /** Members that were put into a collection, and also deleted. They leave it again. */
  readonly withdrawn: readonly Removal[];
  /** Removals that wait for a final flush. */
  readonly postponed: readonly Removal[];
  /** Entities that were changed after their rows were deleted. That is an error, unless they are added again. */
  readonly changedAfterDelete: readonly EntityState[];
}

/** A foreign key whose target is inserted by the same flush. */
export interface Wait {
  readonly link: Link;
  readonly parent: EntityWrite;
}

/** Stands in a cell until the row that it refers to has been inserted. */
export const AWAITED = Symbol('awaited');

/** One row with its checked values. */
export class Row {
  constructor(
    readonly table: TableModel,
    readonly statement: Action,
    readonly scope: ScopeState,
    /** One of these two says what the row is. */
    readonly entity: EntityWrite | undefined,
    readonly join: JoinWrite | undefined,
    /** The values to write. Writing adds those that the database chose. */
    readonly cells: Cells,
    /** For an update or delete: the columns that find the row, and the values that they and the version must have. */
    readonly key: readonly ColumnModel[],
    readonly found: Cells | undefined,
    readonly waits: readonly Wait[] | undefined,
    /** The columns whose values the entity did not give, or gave in another form than the table holds. */
    public supplied: readonly ColumnModel[],
    /** For each of the entity's written properties, its value and a copy of its content. */
    readonly values: readonly unknown[],
    readonly copies: readonly unknown[],
  ) {}

  /** Whether it has a value for one of these columns. */
  writes(columns: readonly ColumnModel[]): boolean {
    if (this.statement === 'delete') return false;
    for (const { index } of columns) if (this.cells[index] !== undefined) return true;
    return false;
  }
}

/** From `encode`: the values of the rows. */
export interface Encoded {
  readonly gathered: Gathered;
  readonly rows: readonly Row[];
  /** Key-only entities that are referred to, and have no database yet because a validator made them. */
  readonly unattached: readonly EntityState[];
}

/** Columns of a stored row that are set to NULL ahead of its write, to break a cycle. */
export interface Clearing {
  readonly row: Row;
  readonly columns: readonly ColumnModel[];
}

/** Rows of one table that can be written together, or columns to clear first. */
export type Step =
  | {
      readonly kind: Action;
      readonly table: TableModel;
      readonly rows: readonly Row[];
      /** Some of the rows may free a unique value for others, and only the database can tell which. */
      readonly isUncertain: boolean;
    }
  | { readonly kind: 'upsert'; readonly table: TableModel; readonly rows: readonly Row[] }
  | { readonly kind: 'clear'; readonly clearings: readonly Clearing[] };

/** A foreign key that is written as NULL and set at the end, to break a cycle. */
export interface LateLink {
  readonly link: Link;
  readonly parent: Row;
}

/** From `order`: the statements, in an order in which every constraint holds. */
export interface Ordered {
  readonly encoded: Encoded;
  readonly steps: readonly Step[];
  readonly lateLinks: ReadonlyMap<Row, readonly LateLink[]>;
  /** The rows that others wait for. */
  readonly parents: ReadonlyMap<EntityWrite, Row>;
}

/** From `write`: the rows as the database holds them now. */
export interface Written extends Encoded {
  readonly isWritten: true;
}
