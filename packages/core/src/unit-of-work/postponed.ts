import type { ExcludedRows } from '../dialects/renderer';
import { storedCells } from '../entity/cells';
import type { EntityState } from '../entity/entity-state';
import { membersOf } from '../entity/members';
import { tryStateOf } from '../entity/state-access';
import type { Context } from '../execution/context';
import { compare, connect, type Node, operation } from '../expression/node';
import type { Source } from '../expression/source';
import { cellNode } from '../query/automatic-columns';
import { amongKeys } from '../query/row-lookups';
import type { RelationProperty } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { groupBy } from '../values/grouping';
import { BOOLEAN } from '../values/value-type';

/** A member that has left a collection. */
export interface Removal {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly member: EntityState;
  /** The scope values under which it left. */
  readonly scope: Pick<Context, 'scopes' | 'unscoped'>;
}

function withoutKeys(table: TableModel, keys: readonly (readonly unknown[])[], source: Source): Node {
  const isRow = (key: readonly unknown[]): Node =>
    connect(
      'and',
      table.key.map((column, i) => compare(column.at(source), '=', cellNode(column, key[i]))),
    );
  const isAny = table.key.length === 1 ? amongKeys(table.key, keys, source) : connect('or', keys.map(isRow));
  return operation('not', BOOLEAN, [isAny]);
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

  /** The member has found another parent, or has been deleted. */
  forgetMember(member: EntityState): void {
    if (this.byMember.delete(member)) this.excluded = undefined;
  }

  /** Queries do not see the children that will be deleted. */
  excludedRows(): ExcludedRows | undefined {
    if (this.byMember.size === 0) return undefined;
    return (this.excluded ??= this.findExcludedRows());
  }

  private findExcludedRows(): ExcludedRows {
    const orphans = this.removals.filter(({ relation }) => relation.owned).map(({ member }) => member);
    const keyed = withOwnedChildren(orphans).filter((state) => storedCells(state, state.table!.key));
    return new Map(
      [...groupBy(keyed, (state) => state.table!)].map(([table, states]) => {
        const keys = states.map((state) => storedCells(state, table.key)!);
        return [table, { conditionAt: (source: Source) => withoutKeys(table, keys, source) }];
      }),
    );
  }
}
