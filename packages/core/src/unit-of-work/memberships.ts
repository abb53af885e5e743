import type { EntityState } from '../entity/entity-state';
import { editMembers } from '../entity/member-edits';
import { identityOfState, memberIdentity, membersOf, storedCells } from '../entity/property-values';
import { tryStateOf } from '../entity/state-access';
import type { Transaction } from '../execution/transaction';
import type { Link } from '../schema/links';
import type { RelationProperty } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import type { Change } from './change';
import type { Unit } from './unit';

const sameLink = (a: Link, b: Link): boolean =>
  a.columns.length === b.columns.length && a.columns.every((column, i) => column === b.columns[i]);

const inverses = (link: Link): RelationProperty[] =>
  link.target.relations.filter((relation) => !relation.through && sameLink(relation.link, link));

function hasLoadedRelation({ values }: EntityState, { relations }: TableModel): boolean {
  for (const { name } of relations) if (values[name] !== undefined) return true;
  return false;
}

type Parents = readonly (readonly [Link, EntityState])[];
const NO_PARENTS: Parents = [];

/** Keeps the other side of each relation in step with a flush, where that side is loaded. */
export class Memberships {
  private readonly edits = new Map<
    EntityState,
    Map<RelationProperty, { gained: Set<EntityState>; lost: Set<unknown> }>
  >();

  private readonly left = new Map<Change, Parents>();

  /** Made while the entities still know their former parents. */
  constructor(
    private readonly changes: readonly Change[],
    private readonly unit: Unit | undefined,
  ) {
    for (const change of changes) {
      const parents = change.state?.isStored ? this.parentsOf(change) : NO_PARENTS;
      if (parents.length > 0) this.left.set(change, parents);
    }
  }

  /** Called once the entities are as the flush has written them. */
  update(transaction: Transaction | undefined): void {
    for (const change of this.changes) this.note(change);
    for (const [owner, byRelation] of this.edits) {
      for (const [relation, { gained, lost }] of byRelation) {
        editMembers(
          owner,
          relation,
          (stored) => {
            const staying = stored.filter(
              (member) =>
                (lost.size === 0 || !lost.has(memberIdentity(member))) && tryStateOf(member)?.status !== 'deleted',
            );
            const present = new Set(staying.map(memberIdentity));
            return [
              ...staying,
              ...[...gained].map((member) => member.entity).filter((member) => !present.has(memberIdentity(member))),
            ];
          },
          transaction,
          true,
        );
      }
    }
  }

  /** The loaded parents that a change takes the entity from, or gives it to. */
  private parentsOf(change: Change): Parents {
    const state = change.state!;
    let parents = NO_PARENTS;
    for (const link of change.table.links) {
      if (link.target.relations.length === 0 || (change.intent === 'change' && !change.writes(link.columns))) continue;
      const baseline = link.property === undefined ? undefined : state.baseline(link.property);
      const referent =
        link.property === undefined ? undefined : tryStateOf(baseline ? baseline.copy : state.values[link.property]);
      const key =
        referent || !this.unit || link.targetColumns[0] !== link.target.key[0]
          ? undefined
          : storedCells(state, link.columns);
      const parent = referent ?? (key && this.unit!.find(link.target, identityOf(key)));
      if (parent && hasLoadedRelation(parent, link.target)) parents = [...parents, [link, parent]];
    }
    return parents;
  }

  private note(change: Change): void {
    const { state, join } = change;
    if (join?.member) this.noteJoin(join.relation, join.owner, join.member, change.intent === 'insert');
    if (!state) return;
    const left = this.left.size > 0 ? this.left.get(change) : undefined;
    if (left) this.editAll(left, state, false);
    if (change.action === 'delete') return this.noteDeleted(change.table, state);
    const joined = this.parentsOf(change);
    if (joined.length > 0) this.editAll(joined, state, true);
  }

  private noteJoin(relation: RelationProperty, owner: EntityState, member: EntityState, isGained: boolean): void {
    const inverse = relation.target.relations.filter(
      ({ link, through }) => through && sameLink(link, relation.through!) && sameLink(through, relation.link),
    );
    for (const other of inverse) this.edit(member, other, owner, isGained);
  }

  private noteDeleted(table: TableModel, state: EntityState): void {
    for (const relation of table.relations) {
      const inverse =
        relation.through && relation.target.relations.find(({ link }) => sameLink(link, relation.through!));
      if (inverse)
        for (const member of membersOf(state.values[relation.name]))
          this.edit(tryStateOf(member)!, inverse, state, false);
    }
  }

  private editAll(parents: Parents, member: EntityState, isGained: boolean): void {
    for (const [link, parent] of parents)
      for (const relation of inverses(link)) this.edit(parent, relation, member, isGained);
  }

  private edit(owner: EntityState, relation: RelationProperty, member: EntityState, isGained: boolean): void {
    if (owner.values[relation.name] === undefined || !owner.isStored) return;
    if (!this.edits.has(owner)) this.edits.set(owner, new Map());
    const byRelation = this.edits.get(owner)!;
    if (!byRelation.has(relation)) byRelation.set(relation, { gained: new Set(), lost: new Set() });
    const { gained, lost } = byRelation.get(relation)!;
    const identity = identityOfState(member) ?? member;
    if (isGained) gained.add(member);
    if (isGained) lost.delete(identity);
    else lost.add(identity);
  }
}
