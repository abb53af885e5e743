import type { EntityState, Store } from '../entity/entity-state';
import { editMembers, merge, propertyFrom } from '../entity/merging';
import {
  cellOf,
  identityOfState,
  isMutable,
  keep,
  type Kept,
  memberIdentity,
  membersOf,
  sameProperty,
  storedCells,
} from '../entity/property-values';
import { tryStateOf } from '../entity/state-access';
import type { Transaction } from '../execution/transaction';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { Property, RelationProperty } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import { userValue } from '../values/value-type';
import type { Change } from './change';
import type { Unit } from './unit';

/** A relation whose edits a flush writes, as it was then. */
export interface WrittenRelation {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly kept: Kept;
}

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

function mayDiffer(state: EntityState, property: Property, stored: unknown): boolean {
  const value = state.values[property.name];
  return value !== stored || isMutable(property, value);
}

const sameCells = (a: Change, b: Change): boolean =>
  a.cells.every((cell, i) => (cell === undefined) === (b.cells[i] === undefined));

/** Brings entities in line with what a flush has written. Inside a transaction, each step can be undone. */
export class Settling {
  private readonly edits = new Map<
    EntityState,
    Map<RelationProperty, { gained: Set<EntityState>; lost: Set<unknown> }>
  >();

  private lastDerivable: { readonly change: Change; readonly properties: readonly Property[] } | undefined;

  constructor(
    private readonly store: Store,
    private readonly unit: Unit | undefined,
    private readonly transaction: Transaction | undefined,
  ) {}

  run(changes: readonly Change[], relations: readonly WrittenRelation[]): void {
    const left = changes.map((change) => (change.state?.isStored ? this.parentsOf(change, true) : undefined));
    // New entities are all stored before any is filled in, since they may refer to each other.
    const attached = changes.filter(({ state, intent }) => state && (intent === 'insert' || intent === 'update'));
    const displaced = attached.map((change) => this.attach(change, change.state!));
    for (const change of attached) this.fill(change, change.state!);
    for (const change of changes) this.claimReferents(change);
    for (const change of changes) if (change.state) this.settle(change, change.state);
    for (const { owner, relation, kept } of relations) owner.rebase(relation, kept, this.transaction);
    attached.forEach(({ state }, i) => {
      if (state!.baselines) this.unit?.keepWatching(state!);
      // An upsert may have written a row that the unit already had an object for.
      if (displaced[i]) merge(displaced[i], state!.values, this.transaction, false);
    });
    changes.forEach((change, i) => this.noteMembership(change, left[i]));
    for (const [owner, byRelation] of this.edits) {
      for (const [relation, { gained, lost }] of byRelation) {
        editMembers(
          owner,
          relation,
          (stored) => {
            const staying = stored.filter(
              (member) => !lost.has(memberIdentity(member)) && tryStateOf(member)?.status !== 'deleted',
            );
            const present = new Set(staying.map(memberIdentity));
            return [
              ...staying,
              ...[...gained].map((member) => member.entity).filter((member) => !present.has(memberIdentity(member))),
            ];
          },
          this.transaction,
          true,
        );
      }
    }
  }

  /** Makes a new entity a stored one. Gives the entity whose place in the identity map it takes, if any. */
  private attach({ table, found, cells }: Change, state: EntityState): EntityState | undefined {
    const { unit } = this;
    const before = {
      status: state.status,
      table: state.table,
      store: state.store,
      unit: state.unit,
      baselines: undefined,
    };
    state.table = table;
    state.store = this.store;
    state.status = 'stored';
    state.baselines = undefined;
    const identity =
      unit && table.key.length > 0 ? identityOf(table.key.map(({ index }) => (found ?? cells)[index])) : undefined;
    const displaced = identity === undefined ? undefined : unit!.find(table, identity);
    if (identity !== undefined) unit!.register(state, identity);
    this.transaction?.onRollback(() => {
      if (identity !== undefined) unit!.forget(state, identity);
      if (displaced) unit!.register(displaced, identity, false);
      Object.assign(state, before);
    });
    return displaced?.status === 'stored' ? displaced : undefined;
  }

  /** A key-only entity that a validator made has had no database until now. */
  private claimReferents({ properties, values }: Change): void {
    properties.forEach(({ kind }, i) => {
      const referent = kind === 'reference' ? tryStateOf(values[i]) : undefined;
      if (referent?.isStored) referent.store ??= this.store;
    });
  }

  /** Gives an entity that has just been stored the values that the database chose. */
  private fill(change: Change, state: EntityState): void {
    const previous: [string, unknown][] | undefined = this.transaction && [];
    const { properties, values } = change;
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!;
      if (mayDiffer(state, property, values[i])) (state.baselines ??= new Map()).set(property.name, change.kept(i));
    }
    for (const property of this.derivable(change)) {
      const value = this.derived(change, property);
      if (value === undefined) continue;
      const { name } = property;
      const position = properties.indexOf(property);
      const written = position < 0 ? undefined : change.copies[position];
      if (position >= 0 && sameProperty(property, written, value)) continue;
      // A property that was assigned while the write was in flight stays as the user set it.
      if (sameProperty(property, written, state.values[name])) {
        previous?.push([name, state.values[name]]);
        state.baselines?.delete(name);
        state.put(name, value);
      } else if (mayDiffer(state, property, value)) {
        (state.baselines ??= new Map()).set(name, keep(property, value));
      }
    }
    if (previous?.length)
      this.transaction?.onRollback(() => previous.forEach(([name, value]) => state.put(name, value)));
  }

  /** The properties whose columns were written by someone else: the database, a collection or another binding. */
  private derivable(change: Change): readonly Property[] {
    const { table, properties: own, cells, moves, supplied } = change;
    const last = this.lastDerivable;
    // The rows of a batch are alike, and share their lists.
    const isAlike =
      last?.change.table === table &&
      last.change.properties === own &&
      last.change.supplied === supplied &&
      last.change.moves === moves &&
      sameCells(last.change, change);
    if (isAlike) return last.properties;
    const properties = [...table.properties.values()].filter(
      (property) =>
        (property.kind === 'reference' && moves?.has(property.link)) ||
        property.columns.some(
          (column) => cells[column.index] !== undefined && (!own.includes(property) || supplied.includes(column)),
        ),
    );
    return (this.lastDerivable = { change, properties }).properties;
  }

  private derived(change: Change, property: Property): unknown {
    const { cells, moves, state } = change;
    if (property.kind === 'reference' && moves?.has(property.link)) return moves.get(property.link)?.entity ?? null;
    if (property.kind === 'value') return userValue(property.column.type, cells[property.column.index]);
    const cell = (column: ColumnModel): unknown =>
      cells[column.index] === undefined ? cellOf(state!, column, true) : cells[column.index];
    const value = propertyFrom(property, cell, { store: this.store, unit: this.unit });
    // A part keeps whatever else it holds.
    const held = state!.values[property.name];
    return property.kind === 'part' && value && held && !tryStateOf(held) ? { ...held, ...value } : value;
  }

  private settle(change: Change, state: EntityState): void {
    const { transaction, unit } = this;
    if (change.intent === 'insert' || change.intent === 'update') return;
    const { status } = state;
    if (change.intent === 'restore') state.status = 'stored';
    if (change.statement !== 'delete') {
      change.properties.forEach((property, i) => state.rebase(property, change.kept(i), transaction));
      for (const property of this.derivable(change)) {
        const value = this.derived(change, property);
        if (value !== undefined) state.receive(property, value, transaction);
      }
    }
    if (change.action !== 'delete' && change.intent !== 'restore') return;
    const identity = unit && identityOfState(state);
    const enlist = (isThere: boolean): void =>
      identity === undefined
        ? undefined
        : isThere
          ? unit!.register(state, identity, false)
          : unit!.forget(state, identity);
    if (change.action === 'delete') state.status = 'deleted';
    enlist(state.isStored);
    transaction?.onRollback(() => {
      state.status = status;
      enlist(state.isStored);
    });
  }

  /** The loaded parents that a change takes the entity from, or gives it to. */
  private parentsOf(change: Change, stored: boolean): Parents {
    const state = change.state!;
    let parents = NO_PARENTS;
    for (const link of change.table.links) {
      const moves = change.intent !== 'change' || link.columns.some(({ index }) => change.cells[index] !== undefined);
      if (!moves || link.target.relations.length === 0) continue;
      const baseline = stored && link.property !== undefined ? state.baselines?.get(link.property) : undefined;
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

  /** Keeps the other side of each relation in step, where that side is loaded. */
  private noteMembership(change: Change, left = NO_PARENTS): void {
    const { state, join } = change;
    if (join?.member) {
      const { relation, owner, member } = join;
      const inverse = relation.target.relations.filter(
        ({ link, through }) => through && sameLink(link, relation.through!) && sameLink(through, relation.link),
      );
      for (const other of inverse) this.edit(member, other, owner, change.intent === 'insert');
    }
    if (!state) return;
    for (const [link, parent] of left) for (const relation of inverses(link)) this.edit(parent, relation, state, false);
    if (change.action !== 'delete') {
      for (const [link, parent] of this.parentsOf(change, true))
        for (const relation of inverses(link)) this.edit(parent, relation, state, true);
      return;
    }
    for (const relation of change.table.relations) {
      const inverse =
        relation.through && relation.target.relations.find(({ link }) => sameLink(link, relation.through!));
      if (inverse)
        for (const member of membersOf(state.values[relation.name]))
          this.edit(tryStateOf(member)!, inverse, state, false);
    }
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
