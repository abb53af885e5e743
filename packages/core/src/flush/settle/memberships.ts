import type { EntityState } from '../../entity/entity-state';
import { storedParentOf } from '../../entity/relations/key-spellings';
import { appendMembers, editMembers } from '../../entity/relations/member-edits';
import { memberIdentity, membersOf } from '../../entity/relations/members';
import { tryStateOf } from '../../entity/state-access';
import type { Author } from '../../entity/tracking/author';
import { identityOfState } from '../../entity/values/cells';
import type { Unit } from '../../ports/unit';
import type { RelationProperty } from '../../schema/mapping/properties';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import type { Removal } from '../../unit-of-work/postponed';
import type { Row } from '../values';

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

function withParent(parents: Parents, link: Link, parent: EntityState | undefined): Parents {
  return parent && hasLoadedRelation(parent, link.target) ? [...parents, [link, parent]] : parents;
}

/** The members that a relation gains, and the identities of those that it loses. */
interface Edit {
  readonly gained: Set<EntityState>;
  readonly lost: Set<unknown>;
}

function apply(
  owner: EntityState,
  relation: RelationProperty,
  { gained, lost }: Edit,
  author: Author | undefined,
): void {
  const joining = [...gained].map((member) => member.entity);
  if (lost.size === 0 && appendMembers(owner, relation, joining, author)) return;
  const edit = (stored: readonly unknown[]): unknown[] => {
    const staying = stored.filter((member) => !lost.has(memberIdentity(member)) && !tryStateOf(member)?.isDeleted);
    const present = new Set(staying.map(memberIdentity));
    return [...staying, ...joining.filter((member) => !present.has(memberIdentity(member)))];
  };
  editMembers(owner, relation, edit, author, { isLoad: false });
}

/** Keeps the other side of each relation in step with a flush, where that side is loaded. */
export class Memberships {
  private readonly edits = new Map<EntityState, Map<RelationProperty, Edit>>();
  private readonly left = new Map<Row, Parents>();

  /** Made while the entities still know their former parents. */
  constructor(
    private readonly rows: readonly Row[],
    private readonly withdrawn: readonly Removal[],
    private readonly unit: Unit | undefined,
  ) {
    for (const row of rows) {
      const state = row.entity?.known ?? row.entity?.state;
      const parents = state?.isStored ? this.parentsOf(row, state) : NO_PARENTS;
      if (parents.length > 0) this.left.set(row, parents);
    }
  }

  /** Called once the entities are as the flush has written them. */
  update(author: Author | undefined): void {
    for (const row of this.rows) this.note(row);
    for (const { owner, relation, member } of this.withdrawn) this.edit(owner, relation, member, false);
    for (const [owner, byRelation] of this.edits)
      for (const [relation, edit] of byRelation) apply(owner, relation, edit, author);
  }

  /** The loaded parents that a write takes the entity from, or gives it to. */
  private parentsOf(row: Row, state: EntityState): Parents {
    let parents = NO_PARENTS;
    for (const link of row.table.links) {
      const keepsParent = row.entity!.intent === 'change' && !row.writes(link.columns);
      if (link.target.relations.length === 0 || keepsParent) continue;
      const referent = link.property === undefined ? undefined : tryStateOf(state.storedValue(link.property));
      const isByKey =
        this.unit !== undefined && referent?.unit !== this.unit && link.targetColumns[0] === link.target.key[0];
      // An entity from elsewhere may refer to another object than the one that the unit has for that row.
      const registered = isByKey ? this.unit.identities.find(link.target, storedParentOf(state, link)) : undefined;
      parents = withParent(parents, link, referent);
      if (registered !== referent) parents = withParent(parents, link, registered);
    }
    return parents;
  }

  private note(row: Row): void {
    const { entity, join } = row;
    if (join?.member) this.noteJoin(join.relation, join.owner, join.member, join.statement === 'insert');
    if (!entity) return;
    const state = entity.state.successor ?? entity.state;
    const left = this.left.size > 0 ? this.left.get(row) : undefined;
    if (left) this.editAll(left, state, false);
    if (entity.action === 'delete') return this.noteDeleted(row.table, state);
    const joined = state.isStored ? this.parentsOf(row, state) : NO_PARENTS;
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
