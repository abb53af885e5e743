import { ambientContext } from '../execution/context';
import type { Executor } from '../execution/executor';
import { type Transaction, transactionClock } from '../execution/transaction';
import type { Property } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { checkAssignment } from './assignment-checks';
import { baselineIn, type Baselines, withBaseline } from './baselines';
import { noteAssignment, type Origin } from './origin';
import { copyOf, isMutable, keep, type Kept, revive, sameProperty } from './property-values';

/** `adding` and `deleting` wait for a unit of work's flush. */
export type Status = 'new' | 'adding' | 'stored' | 'deleting' | 'deleted';

/** How an entity reaches the database that holds it. */
export interface Store {
  readonly executor: Executor;
  flushOne(state: EntityState): Promise<number>;
  deleteOne(state: EntityState): Promise<number>;
  refresh(state: EntityState): Promise<void>;
}

/** A unit of work, as its entities see it. */
export interface Owner {
  readonly transaction: Transaction;
  /** Puts the entity on the dirty list. */
  note(state: EntityState, transaction: Transaction): void;
  /** A mutable value was handed out, and held this content then. */
  watch(state: EntityState, property: Property, kept: Kept): void;
  find(table: TableModel, identity: unknown): EntityState | undefined;
  register(state: EntityState, identity: unknown): void;
}

const NO_PROPERTIES: readonly Property[] = [];

/** What Sluice knows about one entity. */
export class EntityState {
  status: Status = 'new';
  table: TableModel | undefined = undefined;
  store: Store | undefined = undefined;
  /** The unit that loaded or added it. */
  unit: Owner | undefined = undefined;
  /** The stored value of each property that may differ from it: one that was assigned, or handed out while mutable. */
  baselines: Baselines | undefined = undefined;
  /** Settles when the write in flight has ended. */
  writing: Promise<void> | undefined = undefined;
  /** Where it stands in the list of the flush that last looked at it. */
  position = 0;
  /** How a unit of work loaded it, which decides what its JSON holds. */
  origin: Origin | undefined = undefined;
  /** Its values may come from a replica. Declared only, so that other entities do not pay for the field. */
  declare mayLag?: true;

  constructor(
    /** Reading or writing here is not tracked. */
    readonly values: Record<string, unknown>,
    protected current: object,
  ) {}

  /** The object that the user holds. */
  get entity(): object {
    return this.current;
  }

  get isStored(): boolean {
    return this.status === 'stored' || this.status === 'deleting';
  }

  /** A deleted entity still tracks its changes, since a restore or a rollback may bring its row back. */
  get isTracked(): boolean {
    return this.status !== 'new' && this.status !== 'adding';
  }

  /** Whether it must be looked at in every flush, because it cannot report its changes. */
  get isSilent(): boolean {
    return false;
  }

  baseline(name: string): Kept | undefined {
    return baselineIn(this.baselines, name);
  }

  /** With `undefined`, the value that the property has is the stored one. */
  setBaseline(property: Property, kept: Kept | undefined): void {
    this.baselines = withBaseline(this.baselines, property, kept);
  }

  /**
   * Catches up with changes that the entity could not report. They were made in `madeIn`, or else just now. For an entity
   * of another unit, that holds only if it `isCertain`.
   */
  pull(_madeIn?: Transaction, _isCertain?: boolean): void {}

  /** Takes back the changes that `pull` has not seen. */
  push(): void {}

  /** Sets a value without tracking it. */
  put(name: string, value: unknown): void {
    if (value === undefined) Reflect.deleteProperty(this.values, name);
    else this.values[name] = value;
  }

  /** The user assigns a property. A rollback of `madeIn` undoes it: the ambient transaction unless given, or none for `null`. */
  assign(name: string, value: unknown, madeIn?: Transaction | null): void {
    noteAssignment(this, name, value);
    const old = this.values[name];
    if (old === value) return;
    const property = this.table?.properties.get(name);
    if (property && this.isStored) checkAssignment(this, property, value);
    this.replace(name, property, value);
    const { transaction, unit } = this.surroundings();
    if (!transaction) return;
    if (property) unit?.note(this, transaction);
    if (madeIn !== null)
      (madeIn ?? transaction).onRollback(() => this.replace(name, this.table?.properties.get(name), old));
  }

  /** The user is given a value that can be changed in place. From now on it is compared at each flush. */
  handOut(property: Property, value: unknown): void {
    const known = this.baseline(property.name);
    const baseline = known ?? keep(property, value);
    if (!known) this.setBaseline(property, baseline);
    const { transaction, unit } = this.surroundings();
    if (!transaction) return;
    baseline.heldAt = transactionClock();
    if (baseline.heldIn === transaction.scope.id) return;
    baseline.heldIn = transaction.scope.id;
    const now = known ? keep(property, value) : baseline;
    unit?.watch(this, property, now);
    transaction.onRollback(() => this.restore(property, now));
  }

  /** Brings back a value as it was kept. */
  restore(property: Property, kept: Kept): void {
    this.replace(property.name, property, revive(property, kept));
  }

  isChanged(property: Property): boolean {
    const baseline = this.baseline(property.name);
    return baseline !== undefined && !sameProperty(property, baseline.copy, this.values[property.name]);
  }

  get hasChanges(): boolean {
    for (let entry = this.baselines; entry; entry = entry.next) if (this.differs(entry)) return true;
    return false;
  }

  changed(): readonly Property[] {
    let changed: Property[] | undefined;
    for (let entry = this.baselines; entry; entry = entry.next) {
      if (!this.differs(entry)) continue;
      const { property } = entry;
      // Pushing onto an empty array would make room for seventeen.
      if (changed) changed.push(property);
      else changed = [property];
    }
    return changed ?? NO_PROPERTIES;
  }

  changes(): Record<string, { from: unknown; to: unknown }> {
    this.pull();
    const pairs = this.changed().map((property) => {
      const { name } = property;
      return [name, { from: copyOf(property, this.baseline(name)!.copy), to: this.values[name] }] as const;
    });
    return Object.fromEntries(pairs);
  }

  discard(): void {
    this.pull();
    const { transaction } = this.surroundings();
    for (const property of this.changed()) {
      const pending = keep(property, this.values[property.name]);
      transaction?.onRollback(() => this.restore(property, pending));
      this.restore(property, this.baseline(property.name)!);
    }
  }

  /** The database now holds `stored` for this property. The entity keeps its value, which may be a change again. */
  rebase(property: Property, stored: Kept, transaction: Transaction | undefined): void {
    const { name } = property;
    const value = this.values[name];
    const isClean = value === stored.value && !isMutable(property, value);
    if (transaction) {
      const before = this.baseline(name) ?? keep(property, value);
      const { id } = transaction.scope;
      // A rollback ends at the first baseline and the first content. Later ones would each keep a copy of a collection.
      if (before.writtenIn !== id)
        transaction.onRollback(() => void (this.isTracked && this.setBaseline(property, before)));
      if (!isClean) stored.writtenIn = id;
      if (before.heldIn === id && before.value === stored.value) stored.heldIn = id;
    }
    this.setBaseline(property, isClean ? undefined : stored);
  }

  /** The database holds this value. A clean property takes it, and a changed one stays changed. */
  receive(property: Property, value: unknown, transaction: Transaction | undefined): void {
    const { name } = property;
    const old = this.values[name];
    const baseline = this.baseline(name);
    if (sameProperty(property, baseline ? baseline.copy : old, value)) return;
    if (this.isChanged(property)) return this.rebase(property, keep(property, value), transaction);
    transaction?.onRollback(() => {
      this.put(name, old);
      this.setBaseline(property, baseline);
    });
    this.setBaseline(property, undefined);
    this.put(name, value);
  }

  /** The open transaction and unit that a change made right now belongs to. */
  surroundings(): { transaction?: Transaction | undefined; unit?: Owner | undefined } {
    const context = this.store ? this.store.executor.context() : ambientContext(undefined);
    const ambient = context?.transaction?.live;
    const own = this.unit?.transaction.isOpen ? this.unit : undefined;
    // Code that has lost its async context still changes an entity of the unit that loaded it.
    if (!ambient?.isOpen) return { transaction: own?.transaction, unit: own };
    return { transaction: ambient, unit: (context!.unit as Owner | undefined) ?? own };
  }

  private differs({ property, kept }: Baselines): boolean {
    return !sameProperty(property, kept.copy, this.values[property.name]);
  }

  private replace(name: string, property: Property | undefined, value: unknown): void {
    if (property && this.isTracked && !this.baseline(name))
      this.setBaseline(property, keep(property, this.values[name]));
    this.put(name, value);
  }
}
