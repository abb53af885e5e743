import type { Transaction } from '../../connection/transactions/transaction';
import type { EntityState } from '../../entity/entity-state';
import { storedParentOf } from '../../entity/relations/key-spellings';
import { changesSinceStored, membersOf } from '../../entity/relations/members';
import { tryStateOf } from '../../entity/state-access';
import { identityOfState, referentOf } from '../../entity/values/cells';
import { keep } from '../../entity/values/property-values';
import { UsageError } from '../../errors/errors';
import { expected, invalidValue } from '../../errors/misfit';
import type { RelationProperty } from '../../schema/mapping/properties';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import type { Finality, Removal } from '../../unit-of-work/postponed';
import { isCancelled } from '../../unit-of-work/scheduling';
import type { EntityWrite, JoinWrite, RelationWrite, Request, ScopeState } from '../values';
import type { Scopes } from './scopes';

/** The entity rows that a flush has gathered so far. */
export interface WriteList {
  writeOf(state: EntityState): EntityWrite | undefined;
  /** Has the entity visited later. Without a scope, its changes keep their own. */
  ask(state: EntityState, table: TableModel, intent: Request['intent'], scope: ScopeState | undefined): void;
  move(child: EntityState, link: Link, parent: EntityState | null, scope: ScopeState): void;
  /** Turns the insert of a new entity into an update of the row that `known` stands for. */
  overwrite(insert: EntityWrite, known: EntityState): void;
}

/** A member that has joined or left a collection. */
type Edit = Removal;

const labelOf = ({ link, name }: RelationProperty): string => `${link.target.label}.${name}`;

function sameRow(a: EntityState, b: EntityState): boolean {
  return a === b || (a.isStored && b.isStored && identityOfState(a) === identityOfState(b));
}

export function isChildOf(child: EntityState, parent: EntityState, link: Link): boolean {
  const parentKey = child.isStored && parent.isTracked ? storedParentOf(child, link) : undefined;
  return parentKey !== undefined && parentKey === identityOfState(parent, link.targetColumns);
}

/** Turns the edits of collections and `hasOne` properties into writes of their members and of join rows. */
export class RelationEdits {
  readonly joins: JoinWrite[] = [];
  readonly written: RelationWrite[] = [];
  readonly withdrawn: Removal[] = [];
  readonly postponed: Removal[] = [];
  private added: Edit[] = [];
  private removed: Edit[] = [];
  /** The stored members whose rows new entities have taken over. */
  private readonly replaced = new Set<EntityState>();

  constructor(
    private readonly list: WriteList,
    private readonly scopes: Scopes,
    private readonly flusher: Transaction | undefined,
    private readonly isFinal: Finality,
  ) {}

  /** Without `given`, each edit has the scope values under which it was made. */
  visit(write: EntityWrite, relation: RelationProperty, given: ScopeState | undefined, { wasVisited = false }): void {
    const owner = write.state;
    const track = write.isWhole ? undefined : owner.findTrack(relation.name)!;
    const from = track?.storedFor(this.flusher);
    const to = track ? track.valueFor(this.flusher) : keep(relation, owner.values[relation.name]);
    // A collection that is unset is merely not loaded.
    if (to.value === undefined || wasVisited) return;
    if (relation.many !== Array.isArray(to.value))
      throw invalidValue(
        labelOf(relation),
        expected(relation.many ? 'an array of entities' : 'an entity or null', to.value),
      );
    if (write.intent === 'upsert')
      throw new UsageError(
        `An upsert writes only the rows of ${write.table.name}. Edit collections once the entity is stored.`,
      );
    this.written.push({ owner, relation, from, to });
    const scopeOf = given || !track ? () => given! : this.scopes.ofMembers(track);
    const editOf = (member: unknown, hasJoined: boolean): Edit => ({
      owner,
      relation,
      member: referentOf(relation, member, labelOf(relation)),
      scope: scopeOf(member, hasJoined),
    });
    const { added, removed } = changesSinceStored(from?.copy, to.copy);
    for (const member of removed) this.removed.push(this.scopes.asPostponed(editOf(member, false)));
    for (const member of added) this.visitAdded(editOf(member, true), write);
  }

  /** A row that is really deleted takes its join rows and its loaded, owned children with it. */
  dissolve({ state: owner, table, scope }: EntityWrite): void {
    for (const relation of table.relations) {
      if (relation.through) this.joins.push({ statement: 'delete', relation, owner, member: undefined, scope });
      if (relation.through || !relation.owned) continue;
      for (const member of membersOf(owner.values[relation.name]))
        this.removed.push({ owner, relation, member: referentOf(relation, member, labelOf(relation)), scope });
    }
  }

  /** A child that left one collection may have joined another, so removals are judged after all additions. */
  resolve(): void {
    const { added, removed } = this;
    if (added.length + removed.length === 0) return;
    this.added = [];
    this.removed = [];
    if (added.length > 0 && removed.length > 0) this.findReplacements(added, removed);
    for (const edit of added) this.add(edit);
    for (const edit of removed) this.remove(edit, added);
  }

  private visitAdded(edit: Edit, ownerWrite: EntityWrite): void {
    const { relation, member, scope } = edit;
    if (isCancelled(member)) return void this.withdrawn.push(edit);
    if (member.isDeleted) {
      const remedy = member.status === 'marked' ? 'Restore it' : 'Add it again';
      throw new UsageError(
        `One ${relation.target.label} was put into ${labelOf(relation)}, but it has been deleted. ${remedy} first, or take it out.`,
      );
    }
    // An owned child would only be deleted along with its parent.
    const goesWithOwner = ownerWrite.statement === 'delete' && relation.owned && !relation.through;
    if (member.status === 'adding') this.list.ask(member, member.table!, 'save', undefined);
    else if (member.status === 'new' && !goesWithOwner) this.list.ask(member, relation.target, 'insert', scope);
    this.added.push(edit);
  }

  /** A new entity cannot have a generated key of its own. With that of a member that has left, it stands for that row. */
  private findReplacements(added: readonly Edit[], removed: readonly Edit[]): void {
    const hasGeneratedKey = ({ relation }: Edit): boolean => relation.target.key.some(({ spec }) => spec.generated);
    const keyOf = ({ relation, member }: Edit): string | undefined => {
      const identity = identityOfState(member, relation.target.key) as string | undefined;
      return identity === undefined ? undefined : `${relation.target.id} ${identity}`;
    };
    const left = new Map(
      removed
        .filter((edit) => hasGeneratedKey(edit) && edit.member.status === 'stored')
        .map((edit) => [keyOf(edit), edit.member]),
    );
    for (const edit of left.size > 0 ? added : []) {
      const insert = edit.member.status === 'new' ? this.list.writeOf(edit.member) : undefined;
      const known = insert?.intent === 'insert' && keyOf(edit) !== undefined ? left.get(keyOf(edit)) : undefined;
      if (!known) continue;
      this.list.overwrite(insert!, known);
      this.replaced.add(known);
    }
  }

  /** The parent that the child itself names, if it has been given one since it was stored. */
  private assignedParent(child: EntityState, link: Link): EntityState | null | undefined {
    if (link.property === undefined) return undefined;
    const track = child.isStored ? child.findTrack(link.property) : undefined;
    if (child.isStored && !track?.isPendingFor(this.flusher)) return undefined;
    const value = track ? track.valueFor(this.flusher).value : child.values[link.property];
    return value === null ? null : tryStateOf(value);
  }

  private isReassigned(child: EntityState, link: Link): boolean {
    const pending = child.isStored ? child.pendingFor(this.flusher) : [];
    return pending.some(({ columns }) => columns.some((column) => link.columns.includes(column)));
  }

  private add(edit: Edit): void {
    const { owner, relation, member, scope } = edit;
    const { link } = relation;
    const write = this.list.writeOf(member);
    if (write?.action === 'delete') return void this.withdrawn.push(edit);
    if (this.list.writeOf(owner)?.statement === 'delete') return this.addToDeleted(edit);
    if (relation.through) return void this.joins.push({ ...edit, statement: 'insert' });
    if (member.isStored) member.compare();
    const other = write?.moves?.get(link) ?? this.assignedParent(member, link);
    if (other && !sameRow(other, owner)) {
      throw new UsageError(
        `One ${relation.target.label} was put into ${labelOf(relation)} of an entity, but it is also given to another.`,
      );
    }
    if (!isChildOf(member, owner, link) || this.isReassigned(member, link)) this.list.move(member, link, owner, scope);
  }

  private addToDeleted({ owner, relation, member, scope }: Edit): void {
    if (relation.through) return;
    if (!relation.owned || member.status === 'adding') {
      throw new UsageError(
        `One ${relation.target.label} was put into ${labelOf(relation)} of an entity that is deleted. Give it another parent, or take it out.`,
      );
    }
    if (member.isStored) this.list.ask(member, member.table!, this.removalOf(owner), scope);
  }

  /** A purge must leave no row behind that refers to the purged one. */
  private removalOf(owner: EntityState): 'purge' | 'delete' {
    return this.list.writeOf(owner)?.intent === 'purge' ? 'purge' : 'delete';
  }

  private remove(edit: Edit, added: readonly Edit[]): void {
    const { owner, relation, member, scope } = edit;
    const { link } = relation;
    if (relation.through) return this.unlink(edit, added);
    const write = this.list.writeOf(member);
    const hasLeftAlready = this.replaced.has(member) || write?.moves?.get(link) || write?.statement === 'delete';
    if (hasLeftAlready || !isChildOf(member, owner, link)) return;
    if (write?.action === 'delete') {
      if (relation.owned && this.removalOf(owner) === 'purge') this.list.ask(member, member.table!, 'purge', scope);
      return;
    }
    member.compare();
    if (this.isReassigned(member, link) && this.assignedParent(member, link) !== null)
      return this.list.ask(member, member.table!, 'save', undefined);
    if (!relation.owned && link.columns.some((column) => column.nullable))
      return this.list.move(member, link, null, scope);
    if (this.list.writeOf(owner)?.statement !== 'delete' && !this.isFinal(edit)) return void this.postponed.push(edit);
    if (relation.owned) return this.list.ask(member, member.table!, this.removalOf(owner), scope);
    throw new UsageError(
      `One ${relation.target.label} was removed from ${labelOf(relation)}, but ${link.columns[0]!.label} cannot be NULL. Give it another parent, delete it, or declare the relation { owned: true }.`,
    );
  }

  private unlink(edit: Edit, added: readonly Edit[]): void {
    const { owner, relation, member } = edit;
    const isKept = (other: Edit): boolean =>
      other.owner === owner && other.relation === relation && this.list.writeOf(other.member)?.known === member;
    if (this.replaced.has(member) && added.some(isKept)) return;
    // The join rows of a soft-deleted member are still there.
    if (member.isStored || member.status === 'marked') this.joins.push({ ...edit, statement: 'delete' });
  }
}
