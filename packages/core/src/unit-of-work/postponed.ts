import type { Context } from '../connection/context';
import type { EntityState } from '../entity/entity-state';
import { membersOf } from '../entity/relations/members';
import { tryStateOf } from '../entity/state-access';
import { asKindOf, storedCells } from '../entity/values/cells';
import { cellNode } from '../rows/automatic-columns';
import { amongKeys } from '../rows/row-lookups';
import type { RelationProperty } from '../schema/mapping/properties';
import type { ColumnModel } from '../schema/tables/column-model';
import type { Link } from '../schema/tables/links';
import type { TableModel } from '../schema/tables/table-model';
import type { ExcludedRows } from '../sql/compiler/renderer';
import { compare, connect, type Node, operation } from '../sql/tree/node';
import type { Source } from '../sql/tree/source';
import { groupBy } from '../support/grouping';
import { BOOLEAN } from '../types/value-type';

/** A member that has left a collection. */
export interface Removal {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly member: EntityState;
  /** The scope values under which it left. */
  readonly scope: Pick<Context, 'scopes' | 'unscoped'>;
}

/** Tells a flush whether to delete (or refuse) a child that has left its parent now. Otherwise that is postponed. */
export type Finality = (removal: Removal) => boolean;

export const NOTHING_IS_FINAL: Finality = () => false;
export const ALL_IS_FINAL: Finality = () => true;

/** Returns a condition that is false for the rows with these keys. */
function withoutKeys(columns: readonly ColumnModel[], keys: readonly (readonly unknown[])[], source: Source): Node {
  const cells = keys.map((key) => columns.map((column, i) => asKindOf(column, key[i])));
  const isRow = (key: readonly unknown[]): Node =>
    connect(
      'and',
      columns.map((column, i) => compare(column.at(source), '=', cellNode(column, key[i]))),
    );
  const isAny = columns.length === 1 ? amongKeys(columns, cells, source) : connect('or', cells.map(isRow));
  return operation('isNotTrue', BOOLEAN, [isAny]);
}

/** Whether a row is deleted along with the one that it refers to: by a cascade, or as a join row. */
function goesWithTarget(link: Link): boolean {
  const isJoin = link.target.relations.some((relation) => relation.through && relation.link === link);
  return !link.target.roles.deletedAt && (isJoin || link.options.onDelete === 'cascade');
}

/** The entities, with the loaded children that they own, at any depth. */
function withOwnedChildren(states: readonly EntityState[]): EntityState[] {
  const all = new Set(states);
  for (const { table, values } of all) {
    for (const { owned, through, name } of table!.relations) {
      const children = owned && !through && !table!.roles.deletedAt ? membersOf(values[name]) : [];
      for (const child of children.map((member) => tryStateOf(member))) if (child?.isStored) all.add(child);
    }
  }
  return [...all];
}

/**
 * What a flush has left for a final one. A child that has left its parent may be on its way to the next, so it is neither
 * deleted nor refused yet. The removal stays pending on its owner, who is set aside here so that no query looks at it again.
 */
export class Postponed {
  private readonly byOwner = new Map<EntityState, readonly Removal[]>();
  private readonly byMember = new Map<EntityState, Removal>();
  /** Those that have been written or taken back since. A rollback can make them pending again. */
  private readonly former = new WeakMap<EntityState, Removal>();
  private excluded: ExcludedRows | undefined;

  get isEmpty(): boolean {
    return this.byOwner.size === 0;
  }

  get owners(): EntityState[] {
    return [...this.byOwner.keys()];
  }

  get removals(): Removal[] {
    return [...this.byMember.values()];
  }

  removalOf(member: EntityState): Removal | undefined {
    return this.byMember.get(member);
  }

  formerRemovalOf(member: EntityState): Removal | undefined {
    return this.former.get(member);
  }

  set(owner: EntityState, removals: readonly Removal[]): void {
    this.forgetOwner(owner);
    this.byOwner.set(owner, removals);
    for (const removal of removals) this.byMember.set(removal.member, removal);
    this.excluded = undefined;
  }

  forgetOwner(owner: EntityState): void {
    for (const removal of this.byOwner.get(owner) ?? [])
      if (this.byMember.get(removal.member) === removal) this.forgetMember(removal.member);
    this.byOwner.delete(owner);
  }

  /** The member has been given a parent, or has been deleted. */
  forgetMember(member: EntityState): void {
    const removal = this.byMember.get(member);
    if (!removal) return;
    this.former.set(member, removal);
    this.byMember.delete(member);
    this.excluded = undefined;
  }

  /** Queries do not see the children that will be deleted. */
  excludedRows(): ExcludedRows | undefined {
    if (this.byMember.size === 0) return undefined;
    return (this.excluded ??= this.findExcludedRows());
  }

  private findExcludedRows(): ExcludedRows {
    const orphans = this.removals.filter(({ relation }) => relation.owned).map(({ member }) => member);
    const keyed = withOwnedChildren(orphans).filter((state) => storedCells(state, state.table!.key));
    const byTable = groupBy(keyed, (state) => state.table!);
    return (info, source) => {
      const table = info as TableModel;
      const conditions = [
        { columns: table.key, target: table, targetColumns: table.key },
        ...table.links.filter(goesWithTarget),
      ].flatMap(({ columns, target, targetColumns }) => {
        const keys = (byTable.get(target) ?? [])
          .map((state) => storedCells(state, targetColumns))
          .filter((key) => key !== undefined);
        return keys.length > 0 ? [withoutKeys(columns, keys, source)] : [];
      });
      return conditions.length > 0 ? connect('and', conditions) : undefined;
    };
  }
}
