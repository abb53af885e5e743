import type { Statement } from '../dialects/compiler';
import type { EntityState, Owner } from '../entity/entity-state';
import { identityOfState, isMutable, keep, type Kept, sameProperty } from '../entity/property-values';
import { tryStateOf } from '../entity/state-access';
import { guardUnsaved } from '../entity/unsaved-values';
import type { Context, PendingWork } from '../execution/context';
import type { Transaction } from '../execution/transaction';
import type { Property } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import type { Request } from './gathering';

/** For an entity from elsewhere that has only been read here: the mutable values that it handed out, as they were. */
type Glimpses = Map<Property, Kept>;
type Candidates = Map<EntityState, Glimpses | undefined>;

const differsFrom = (glimpses: Glimpses, { values }: EntityState): boolean =>
  [...glimpses].some(([property, kept]) => !sameProperty(property, kept.copy, values[property.name]));

/** Whether writing the entity may also write other tables than its own. */
function reachesFurther(state: EntityState): boolean {
  const table = state.table!;
  if (state.status === 'deleting' || table.options.hooks) return true;
  const properties = state.isStored ? state.changed() : table.properties.values();
  for (const { kind, name } of properties) {
    const value = state.values[name];
    if (
      kind === 'relation' ? value !== undefined : kind === 'reference' && value && tryStateOf(value)?.isStored !== true
    )
      return true;
  }
  return false;
}

/** The identity map and the dirty list of one unit of work. */
export class Unit implements Owner, PendingWork {
  private readonly identities = new Map<TableModel, Map<unknown, EntityState>>();
  /** The entities that may have something to write. */
  private readonly candidates = new Map<TableModel, Candidates>();

  constructor(
    readonly transaction: Transaction,
    private readonly flush: (context: Context) => Promise<unknown>,
  ) {}

  /** No entity is on the dirty list. */
  get isEmpty(): boolean {
    for (const candidates of this.candidates.values()) if (candidates.size > 0) return false;
    return true;
  }

  find(table: TableModel, identity: unknown): EntityState | undefined {
    return this.identities.get(table)?.get(identity);
  }

  register(state: EntityState, identity: unknown, owns = true): void {
    const table = state.table!;
    let byIdentity = this.identities.get(table);
    if (!byIdentity) this.identities.set(table, (byIdentity = new Map<unknown, EntityState>()));
    if (owns || !byIdentity.has(identity)) byIdentity.set(identity, state);
    if (owns) state.unit = this;
    if (owns && state.isSilent) this.keepWatching(state);
  }

  /** The entity may change without telling, so each flush looks at it. */
  keepWatching(state: EntityState): void {
    this.candidatesOf(state.table!).set(state, undefined);
  }

  forget(state: EntityState, identity: unknown): void {
    if (this.find(state.table!, identity) === state) this.identities.get(state.table!)!.delete(identity);
  }

  note(state: EntityState, transaction: Transaction): void {
    const candidates = this.candidatesOf(state.table!);
    if (state.unit === this) candidates.set(state, undefined);
    else this.join(state, candidates, transaction);
  }

  private join(state: EntityState, candidates: Candidates, transaction: Transaction): void {
    const glimpses = candidates.get(state);
    if (candidates.has(state) && !glimpses) return;
    candidates.set(state, undefined);
    const identity = state.isStored ? identityOfState(state) : undefined;
    if (identity !== undefined) this.register(state, identity, false);
    transaction.onRollback(() => (glimpses ? candidates.set(state, glimpses) : candidates.delete(state)));
  }

  /** Treats an entity from elsewhere as if it had been loaded here. What it has pending stays so after a rollback. */
  attach(state: EntityState): void {
    state.pull();
    if (!state.unit?.transaction.isOpen) state.unit = this;
    this.keepWatching(state);
    const identity = identityOfState(state);
    if (identity !== undefined) this.register(state, identity, false);
    for (const property of state.changed()) {
      const value = state.values[property.name];
      if (isMutable(property, value)) state.handOut(property, value);
    }
  }

  watch(state: EntityState, property: Property, kept: Kept): void {
    const candidates = this.candidatesOf(state.table!);
    if (!candidates.has(state)) candidates.set(state, state.unit === this ? undefined : new Map());
    const glimpses = candidates.get(state);
    if (glimpses && !glimpses.has(property)) glimpses.set(property, kept);
  }

  /** The entities that have something to write. */
  requests(): Request[] {
    const requests: Request[] = [];
    for (const [table, candidates] of this.candidates) {
      const states: EntityState[] = [];
      candidates.forEach((glimpses, state) => this.isPending(state, glimpses) && states.push(state));
      if (states.length > 0) requests.push({ states, table, intent: 'save' });
    }
    return requests;
  }

  /** After a flush: takes the entities that cannot change unnoticed off the list. */
  prune(requests: readonly Request[], transaction: Transaction): void {
    const pruned: EntityState[] = [];
    for (const { states, table } of requests) {
      const candidates = this.candidatesOf(table);
      for (const state of states) {
        const staysWatched =
          state.status === 'adding' ||
          (state.isStored && (state.status === 'deleting' || state.isSilent || state.baselines !== undefined));
        if (!staysWatched && candidates.delete(state)) pruned.push(state);
        else if (candidates.has(state)) candidates.set(state, undefined);
      }
    }
    if (pruned.length > 0) transaction.onRollback(() => pruned.forEach((state) => this.keepWatching(state)));
  }

  flushBefore(statement: Statement | undefined, context: Context): Promise<unknown> | undefined {
    // A write may refer to any pending row, and plain SQL may read any table.
    const tables = statement?.writes === false ? statement.tables : undefined;
    for (const [table, candidates] of this.candidates) {
      if (candidates.size === 0) continue;
      const isRead = !tables || [...tables].some(({ name }) => name === table.name);
      for (const [state, glimpses] of candidates) {
        if (this.isPending(state, glimpses) && (isRead || reachesFurther(state))) return this.flush(context);
      }
    }
    return undefined;
  }

  /**
   * Lets a rollback also undo what leaves no trace: changes to class instances, and changes made through a reference
   * that was taken before the savepoint.
   */
  checkpoint(savepoint: Transaction): void {
    const pending = new Map<EntityState, Glimpses>();
    for (const state of this.watched()) {
      state.pull(savepoint.parent);
      if (!state.isStored) for (const value of Object.values(state.values)) guardUnsaved(value, savepoint);
      const changed = state.changed();
      if (changed.length > 0)
        pending.set(state, new Map(changed.map((property) => [property, keep(property, state.values[property.name])])));
    }
    savepoint.onRollback(() => {
      for (const state of this.watched()) {
        state.push();
        // A change that was pending may have been changed back since, so that it no longer shows as one.
        for (const property of new Set([...state.changed(), ...(pending.get(state)?.keys() ?? [])])) {
          const baseline = state.baseline(property.name);
          const kept = pending.get(state)?.get(property) ?? baseline!;
          const wasHandedOutSince = (baseline?.heldAt ?? 0) >= savepoint.id;
          if (!wasHandedOutSince && isMutable(property, kept.value) && kept.value === state.values[property.name])
            state.restore(property, kept);
        }
      }
    });
  }

  /** Entities outlive their unit, and must not keep each other alive through it. */
  clear(): void {
    this.identities.clear();
    this.candidates.clear();
  }

  private *watched(): Generator<EntityState> {
    for (const candidates of this.candidates.values())
      for (const state of candidates.keys()) if (state.isStored || state.status === 'adding') yield state;
  }

  private isPending(state: EntityState, glimpses: Glimpses | undefined): boolean {
    if (glimpses) return differsFrom(glimpses, state);
    if (state.status !== 'stored') return state.status === 'adding' || state.status === 'deleting';
    state.pull();
    return state.hasChanges;
  }

  private candidatesOf(table: TableModel): Candidates {
    let candidates = this.candidates.get(table);
    if (!candidates) this.candidates.set(table, (candidates = new Map<EntityState, Glimpses | undefined>()));
    return candidates;
  }
}
