import type { EntityState, Status } from '../entity/entity-state';
import { identityOfState, memberChanges, membersOf, referentOf, storedCells } from '../entity/property-values';
import { tryStateOf } from '../entity/state-access';
import { UsageError } from '../errors/errors';
import { expected, invalidValue } from '../errors/misfit';
import type { Link } from '../schema/links';
import type { Property, RelationProperty } from '../schema/properties';
import { perTable, type TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import { Change, type Intent } from './change';
import { SharedLists } from './shared-lists';

export interface Request {
  readonly states: readonly EntityState[];
  readonly table: TableModel;
  readonly intent: Intent;
}

interface Edit {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly member: EntityState;
}

const labelOf = ({ link, name }: RelationProperty): string => `${link.target.label}.${name}`;

const propertiesOf = perTable((table) => [...table.properties.values()]);
const isHeld = ({ name }: Property, { values }: EntityState): boolean => values[name] !== undefined;
const hasColumns = ({ kind }: Property): boolean => kind !== 'relation';

/** False for a change that only a collection has asked for, by moving the entity. */
const isOwnWrite = ({ intent, properties }: Change): boolean => intent !== 'change' || properties.length > 0;

const TO_SAVE: Partial<Record<Status, Change['intent']>> = { adding: 'insert', deleting: 'delete', stored: 'change' };

function sameRow(a: EntityState | undefined, b: EntityState | undefined): boolean {
  return a === b || (a?.isStored === true && b?.isStored === true && identityOfState(a) === identityOfState(b));
}

/** Works out which rows a flush writes, by following references and collections from the entities asked for. */
export class Gathering {
  private readonly changes: Change[] = [];
  private readonly joins: Change[] = [];
  /** The entities that were visited and have nothing of their own to write. */
  private readonly clean = new Set<EntityState>();
  private readonly queue: Request[];
  private readonly held = new SharedLists<Property>();
  private readonly written = new SharedLists<Property>();
  private readonly added: Edit[] = [];
  private readonly removed: Edit[] = [];
  private readonly unsaved: { state: EntityState; label: string }[] = [];
  /** The relations whose edits are written, with their owners. */
  readonly edited: { readonly owner: EntityState; readonly relation: RelationProperty }[] = [];

  constructor(
    requests: readonly Request[],
    /** New entities that are referred to are inserted too. */
    private readonly cascades: boolean,
  ) {
    this.queue = requests.slice();
  }

  run(): Change[] {
    for (let next = 0; next < this.queue.length;) {
      while (next < this.queue.length) {
        const { states, table, intent } = this.queue[next++]!;
        for (const state of states) this.visit(state, table, intent);
      }
      // A child that left one collection may have joined another, so removals are judged after all additions.
      for (const edit of this.added.splice(0)) this.add(edit);
      for (const edit of this.removed.splice(0)) this.remove(edit);
    }
    const missing = this.unsaved.find(({ state }) => !this.changeOf(state));
    if (missing)
      throw new UsageError(
        `${missing.label} refers to an entity that is not saved. Add that one first, or write both inside db.unitOfWork.`,
      );
    return this.joins.length === 0 ? this.changes : this.changes.concat(this.joins);
  }

  /** An entity's position may be left from another flush, and then something else stands there. */
  private changeOf(state: EntityState): Change | undefined {
    const change = state.position < this.changes.length ? this.changes[state.position] : undefined;
    return change?.state === state ? change : undefined;
  }

  private record(state: EntityState, change: Change): Change {
    if (!this.changeOf(state)) state.position = this.changes.length;
    return (this.changes[state.position] = change);
  }

  private ask(state: EntityState, table: TableModel, intent: Intent): void {
    this.queue.push({ states: [state], table, intent });
  }

  private visit(state: EntityState, table: TableModel, asked: Intent): void {
    const isRemoval = asked === 'delete' || asked === 'purge';
    const earlier = this.changeOf(state);
    const wasVisited = (earlier !== undefined && isOwnWrite(earlier)) || (this.clean.size > 0 && this.clean.has(state));
    if (wasVisited && (!isRemoval || earlier?.action === 'delete')) return;
    const intent = asked === 'save' ? TO_SAVE[state.status] : asked;
    if (intent === undefined) return void this.clean.add(state);
    table.requireWritable();
    state.pull();
    const isWhole = intent === 'insert' || intent === 'update';
    const properties = isWhole ? this.held.filter(propertiesOf(table), isHeld, state) : state.changed();
    const change = new Change(table, intent, state);
    if (change.action !== 'delete') {
      change.properties = this.written.filter(properties, hasColumns, state);
      change.moves = earlier?.moves;
    }
    if (isOwnWrite(change)) this.record(state, change);
    else this.clean.add(state);
    for (const property of properties) {
      if (property.kind === 'relation') this.visitRelation(state, property, isWhole, change.action === 'delete');
      else if (change.action !== 'delete' && property.kind !== 'value') this.visitReferent(state, property, table);
    }
    if (change.statement === 'delete') for (const relation of table.relations) this.dissolve(state, relation);
  }

  private visitReferent(state: EntityState, property: Property, table: TableModel): void {
    const value = state.values[property.name];
    if (value === null || property.kind !== 'reference') return;
    if (tryStateOf(value, property.link.target)?.isStored) return;
    const label = `${table.label}.${property.name}`;
    const referent = referentOf(property, value, label);
    if (referent.status !== 'new' && referent.status !== 'adding') return;
    if (this.cascades) this.ask(referent, referent.table ?? property.link.target, 'insert');
    else this.unsaved.push({ state: referent, label });
  }

  private visitRelation(owner: EntityState, relation: RelationProperty, isWhole: boolean, isDeleted: boolean): void {
    const value = owner.values[relation.name];
    // A collection that is unset is merely not loaded.
    if (value === undefined) return;
    if (relation.many !== Array.isArray(value))
      throw invalidValue(
        labelOf(relation),
        expected(relation.many ? 'an array of entities' : 'an entity or null', value),
      );
    const baseline = isWhole ? undefined : owner.baseline(relation.name)?.copy;
    const { added, removed } = memberChanges(baseline, value);
    const edit = (member: unknown): Edit => ({
      owner,
      relation,
      member: referentOf(relation, member, labelOf(relation)),
    });
    for (const member of removed) this.removed.push(edit(member));
    if (isDeleted) return;
    this.edited.push({ owner, relation });
    for (const member of added) {
      const next = edit(member);
      const { status } = next.member;
      if (status === 'deleted' || status === 'deleting') continue;
      if (status !== 'stored') this.ask(next.member, relation.target, 'insert');
      this.added.push(next);
    }
  }

  /** A row that is really deleted takes its join rows and its loaded, owned children with it. */
  private dissolve(owner: EntityState, relation: RelationProperty): void {
    if (relation.through) return this.join('purge', { owner, relation, member: undefined });
    if (!relation.owned) return;
    for (const member of membersOf(owner.values[relation.name]))
      this.removed.push({ owner, relation, member: referentOf(relation, member, labelOf(relation)) });
  }

  private join(intent: 'insert' | 'purge', join: NonNullable<Change['join']>): void {
    this.joins.push(Object.assign(new Change(join.relation.link.table, intent), { join }));
  }

  /** The parent that the child itself names, if it has been given one since it was stored. */
  private assignedParent(child: EntityState, link: Link): EntityState | null | undefined {
    const property = link.property === undefined ? undefined : link.table.properties.get(link.property);
    if (!property || (child.isStored && !child.isChanged(property))) return undefined;
    const value = child.values[property.name];
    return value === null ? null : tryStateOf(value);
  }

  private move(child: EntityState, link: Link, parent: EntityState | null): void {
    const change = this.changeOf(child) ?? this.record(child, new Change(child.table!, 'change', child));
    (change.moves ??= new Map()).set(link, parent);
  }

  private add(edit: Edit): void {
    const { owner, relation, member } = edit;
    if (relation.through) return this.join('insert', edit);
    const change = this.changeOf(member);
    if (change?.action === 'delete') return;
    const other = change?.moves?.get(relation.link) ?? this.assignedParent(member, relation.link);
    if (other && !sameRow(other, owner)) {
      throw new UsageError(
        `One ${relation.target.label} was put into ${labelOf(relation)} of an entity, but it is also given to another.`,
      );
    }
    if (!this.isChildOf(member, owner, relation.link) || other === null) this.move(member, relation.link, owner);
  }

  private isChildOf(child: EntityState, parent: EntityState, link: Link): boolean {
    const cells = child.isStored && parent.isStored ? storedCells(child, link.columns) : undefined;
    return cells !== undefined && identityOf(cells) === identityOfState(parent, link.targetColumns);
  }

  private remove(edit: Edit): void {
    const { owner, relation, member } = edit;
    const { link } = relation;
    if (relation.through) return member.isStored ? this.join('purge', edit) : undefined;
    const change = this.changeOf(member);
    if (
      member.status !== 'stored' ||
      change?.action === 'delete' ||
      change?.moves?.get(link) ||
      !this.isChildOf(member, owner, link)
    )
      return;
    const isReassigned = member
      .changed()
      .some(({ columns }) => columns.some((column) => link.columns.includes(column)));
    if (isReassigned && this.assignedParent(member, link) !== null) return this.ask(member, member.table!, 'save');
    if (relation.owned) return this.ask(member, member.table!, 'delete');
    if (!link.columns.some((column) => column.nullable)) {
      throw new UsageError(
        `One ${relation.target.label} was removed from ${labelOf(relation)}, but ${link.columns[0]!.label} cannot be NULL. Give it another parent, delete it, or declare the relation { owned: true }.`,
      );
    }
    this.move(member, link, null);
  }
}
