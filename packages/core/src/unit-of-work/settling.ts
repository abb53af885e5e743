import type { EntityState, Status, Store } from '../entity/entity-state';
import { merge, propertyFrom } from '../entity/merging';
import { cellOf, identityOfState, isMutable, keep, type Kept, sameProperty } from '../entity/property-values';
import { tryStateOf } from '../entity/state-access';
import type { Transaction } from '../execution/transaction';
import { fillSameColumns } from '../query/automatic-columns';
import type { ColumnModel } from '../schema/column-model';
import type { Property, RelationProperty } from '../schema/properties';
import { identityOf } from '../values/snapshot';
import { userValue } from '../values/value-type';
import type { Change } from './change';
import { Memberships } from './memberships';
import type { Unit } from './unit';

/** A relation whose edits a flush writes, as it was then. */
export interface WrittenRelation {
  readonly owner: EntityState;
  readonly relation: RelationProperty;
  readonly kept: Kept;
}

function mayDiffer(state: EntityState, property: Property, stored: unknown): boolean {
  const value = state.values[property.name];
  return value !== stored || isMutable(property, value);
}

function holdUnwritten({ properties: written }: Change, state: EntityState, candidates: Iterable<Property>): void {
  for (const property of candidates)
    if (state.values[property.name] !== undefined && !written.includes(property))
      state.setBaseline(property, keep(property, undefined));
}

const putting = (state: EntityState, name: string, value: unknown) => (): void => state.put(name, value);

/** Gives what makes the entity as it is now. One that was deleted and is added again has baselines to get back. */
function detaching(state: EntityState): () => void {
  const { status, table, store, unit, baselines } = state;
  return () => void Object.assign(state, { status, table, store, unit, baselines });
}

/** The properties whose columns were written by someone else: the database, a collection or another binding. */
function derivableOf({ table, properties: own, cells, moves, supplied }: Change): Property[] {
  return [...table.properties.values()].filter(
    (property) =>
      (property.kind === 'reference' && moves?.has(property.link)) ||
      property.columns.some(
        (column) => cells[column.index] !== undefined && (!own.includes(property) || supplied.includes(column)),
      ),
  );
}

/** Brings entities in line with what a flush has written. Inside a transaction, each step can be undone. */
export class Settling {
  /** The entities whose place in the identity map a new one has taken, each with that one. */
  private readonly displaced: (readonly [EntityState, EntityState])[] = [];
  private lastDerivable: { readonly change: Change; readonly properties: readonly Property[] } | undefined;

  constructor(
    private readonly store: Store,
    private readonly unit: Unit | undefined,
    private readonly transaction: Transaction | undefined,
  ) {}

  run(changes: readonly Change[], relations: readonly WrittenRelation[], homeless: readonly EntityState[]): void {
    for (const referent of homeless) referent.store ??= this.store;
    const memberships = new Memberships(changes, this.unit);
    const attached = changes.filter(({ state, intent }) => state && (intent === 'insert' || intent === 'update'));
    // New entities are all stored before any is filled in, since they may refer to each other.
    for (const change of attached) this.attach(change, change.state!);
    for (const change of attached) this.fill(change, change.state!);
    for (const change of changes) if (change.state) this.settle(change, change.state);
    for (const { owner, relation, kept } of relations) owner.rebase(relation, kept, this.transaction);
    if (this.unit) for (const { state } of attached) if (state!.baselines) this.unit.keepWatching(state!);
    // An upsert may have written a row that the unit already had an object for.
    for (const [known, state] of this.displaced) merge(known, state.values, this.transaction, false);
    memberships.update(this.transaction);
  }

  /** Makes a new entity a stored one. */
  private attach(change: Change, state: EntityState): void {
    const { unit, transaction } = this;
    transaction?.onRollback(detaching(state));
    state.table = change.table;
    state.store = this.store;
    // A delete that came while the insert was in flight has yet to be written.
    state.status = change.status === 'adding' && state.status === 'deleted' ? 'deleting' : 'stored';
    state.baselines = undefined;
    if (unit && change.table.key.length > 0) this.register(change, state, unit);
  }

  private register({ table, found, cells }: Change, state: EntityState, unit: Unit): void {
    const identity = identityOf(table.key.map(({ index }) => (found ?? cells)[index]));
    if (identity === undefined) return;
    const displaced = unit.find(table, identity);
    if (displaced?.status === 'stored') this.displaced.push([displaced, state]);
    unit.register(state, identity);
    this.transaction?.onRollback(() => {
      unit.forget(state, identity);
      if (displaced) unit.register(displaced, identity, false);
    });
  }

  /** Gives an entity that has just been stored the values that the database chose. */
  private fill(change: Change, state: EntityState): void {
    const { properties, values } = change;
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!;
      if (mayDiffer(state, property, values[i])) state.setBaseline(property, change.kept(i));
    }
    // What the write neither sent nor read back may have been assigned meanwhile. Written relations are rebased later.
    if (change.intent === 'update') holdUnwritten(change, state, change.table.properties.values());
    else if (change.table.relations.length > 0) holdUnwritten(change, state, change.table.relations);
    for (const property of this.derivable(change)) {
      const value = this.derived(change, property);
      if (value === undefined) continue;
      const { name } = property;
      const position = properties.indexOf(property);
      const written = position < 0 ? undefined : change.copies[position];
      if (position >= 0 && sameProperty(property, written, value)) continue;
      // A property that was assigned while the write was in flight stays as the user set it.
      if (sameProperty(property, written, state.values[name])) {
        this.transaction?.onRollback(putting(state, name, state.values[name]));
        state.setBaseline(property, undefined);
        state.put(name, value);
      } else if (mayDiffer(state, property, value)) {
        state.setBaseline(property, keep(property, value));
      }
    }
  }

  private derivable(change: Change): readonly Property[] {
    const { table, properties: own, cells, moves, supplied } = change;
    const last = this.lastDerivable;
    // The rows of a batch are alike, and share their lists.
    const isAlike =
      last?.change.table === table &&
      last.change.properties === own &&
      last.change.supplied === supplied &&
      last.change.moves === moves &&
      fillSameColumns(last.change.cells, cells);
    return (isAlike ? last : (this.lastDerivable = { change, properties: derivableOf(change) })).properties;
  }

  private derived(change: Change, property: Property): unknown {
    if (property.kind === 'value') return userValue(property.column.type, change.cells[property.column.index]);
    return this.assembled(change, property);
  }

  private assembled({ cells, moves, state }: Change, property: Property): unknown {
    if (property.kind === 'reference' && moves?.has(property.link)) return moves.get(property.link)?.entity ?? null;
    const cell = (column: ColumnModel): unknown =>
      cells[column.index] === undefined ? cellOf(state!, column, true) : cells[column.index];
    const value = propertyFrom(property, cell, { store: this.store, unit: this.unit });
    // A part keeps whatever else it holds.
    const held = state!.values[property.name];
    return property.kind === 'part' && value && held && !tryStateOf(held) ? { ...held, ...value } : value;
  }

  private settle(change: Change, state: EntityState): void {
    const { transaction } = this;
    const { intent, properties } = change;
    if (intent === 'insert' || intent === 'update') return;
    const { status } = state;
    if (intent === 'restore') state.status = 'stored';
    if (change.statement !== 'delete') {
      for (let i = 0; i < properties.length; i++) state.rebase(properties[i]!, change.kept(i), transaction);
      for (const property of this.derivable(change)) {
        const value = this.derived(change, property);
        if (value !== undefined) state.receive(property, value, transaction);
      }
    }
    if (intent !== 'change') this.settlePresence(change, state, status);
  }

  /** After a delete or a restore. `status` is what the entity had before. */
  private settlePresence(change: Change, state: EntityState, status: Status): void {
    const { transaction, unit } = this;
    const identity = unit && identityOfState(state);
    const enlist = (isThere: boolean): void =>
      identity === undefined
        ? undefined
        : isThere
          ? unit!.register(state, identity, false)
          : unit!.forget(state, identity);
    // An add that came while the delete was in flight has yet to be written.
    if (change.action === 'delete')
      state.status = change.status === 'deleting' && status === 'stored' ? 'adding' : 'deleted';
    enlist(state.isStored);
    transaction?.onRollback(() => {
      state.status = status;
      enlist(state.isStored);
    });
  }
}
