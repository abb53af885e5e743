import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { versionOf } from '../entity/loading/merging';
import { cellIn, holdersOf } from '../entity/values/cells';
import { leafOf } from '../entity/values/parts';
import { copyOf, sameStored } from '../entity/values/property-values';
import { UsageError } from '../errors/errors';
import type { Unit } from '../ports/unit';
import type { Property } from '../schema/mapping/properties';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { looseIdentityOf } from '../types/loose-identity';
import { sameStoredValue, sameValue } from '../types/snapshot';
import { userValue } from '../types/value-type';

/** What a unit of work requires to be unchanged when it writes: the columns that it overwrites, or all that it has read. */
export type Guard = 'writes' | 'reads';

type Pins = Map<Property, unknown>;

const storedProperties = (table: TableModel): Property[] =>
  [...table.properties.values()].filter(({ kind }) => kind !== 'relation');

/**
 * What a unit first read of each row, which its writes are checked against. That is the entity's stored value, until a
 * reload or another transaction changes it. The earlier value is then pinned here.
 */
export class FirstReads {
  /** Under `guard: 'reads'`, what the program has read. */
  readonly read = new Map<EntityState, Set<Property>>();
  /** The tables that the unit has deleted rows from. */
  readonly deletedFrom = new Set<TableModel>();
  private readonly pins = new WeakMap<EntityState, Pins>();
  private readonly locked = new WeakSet<EntityState>();
  /** Entities that count as not read yet: they hold what a failed savepoint wrote, or were reported as stale. */
  private readonly misread = new WeakSet<EntityState>();
  /** The properties in which the program has read a change of another transaction's, which may never be stored. */
  private readonly uncommitted = new WeakMap<EntityState, Set<Property>>();
  /** The tables whose versions plain SQL of this unit may have moved. */
  private readonly lockedTables = new Set<TableModel>();
  /** Under a guard, the columns that the unit has written. It holds their rows' locks, so they need no further check. */
  private readonly written = new WeakMap<EntityState, ReadonlySet<ColumnModel>>();

  constructor(
    private readonly unit: Unit,
    readonly guard: Guard | undefined,
  ) {}

  get isGuarded(): boolean {
    return this.guard !== undefined;
  }

  /** Records that the program has read or assigned a property. Without a property, it may read any. */
  noteRead(state: EntityState, property: Property | undefined): void {
    if (!state.isStored) return;
    this.meet(state);
    if (property && state.tracks) this.noteIfUncommitted(state, property);
    if (this.guard !== 'reads' || property?.kind === 'relation') return;
    const read = this.read.get(state) ?? new Set();
    this.read.set(state, read);
    for (const each of property ? [property] : storedProperties(state.table!)) read.add(each);
  }

  /** Under a guard, a query has made a new entity. If its savepoint fails, the values that it read may be gone. */
  noteLoaded(state: EntityState, transaction: Transaction): void {
    if (transaction.level === this.unit.transaction || !transaction.physical.hasWritten) return;
    const undo = (): void => {
      this.misread.add(state);
      this.read.delete(state);
    };
    transaction.onRollback({ subject: state, undo });
  }

  /** The program has been told of a conflict, so it may load the row again and start over. */
  noteReported(state: EntityState): void {
    this.misread.add(state);
  }

  /** Whether this reading counts as the first, because the earlier one was rolled back or reported as stale. */
  takesAsFirstRead(state: EntityState): boolean {
    return this.misread.delete(state);
  }

  /** Pins the values of an entity from elsewhere, which may hold others the next time that the unit uses it. */
  meet(state: EntityState): void {
    if (state.unit === this.unit || state.isStreamed) return;
    const table = state.table!;
    if ((!this.guard && !table.roles.version) || this.pins.has(state)) return;
    const pins: Pins = new Map();
    for (const property of this.guard ? storedProperties(table) : [versionOf(table)!]) pinInto(pins, state, property);
    this.pins.set(state, pins);
  }

  /** Keeps the stored value of a property, which is about to change for another reason than a write of this unit. */
  pin(state: EntityState, property: Property, transaction: Transaction | undefined): void {
    if ((!this.guard && !state.table!.roles.version) || property.kind === 'relation') return;
    if (this.pins.get(state)?.has(property)) return;
    pinInto(this.pinsToChange(state, transaction), state, property);
  }

  /** Whether the property's stored value is no longer the one that the unit first read. */
  hasMoved(state: EntityState, property: Property): boolean {
    const pins = this.pins.get(state);
    if (!pins) return false;
    // Of an entity from elsewhere only the version is kept, so that must speak for every property.
    const witness = pins.has(property) || state.unit === this.unit ? property : versionOf(state.table!);
    if (!witness || !pins.has(witness)) return false;
    return !sameStored(witness, pins.get(witness), state.storedValue(witness.name));
  }

  /** Makes the present stored values count as first read: those of these properties, or else all. */
  moveOn(state: EntityState, properties: readonly Property[] | undefined, transaction: Transaction): void {
    if (!this.pins.has(state)) return;
    const pins = this.pinsToChange(state, transaction);
    for (const property of properties ?? [...pins.keys()]) {
      const wasPinned = pins.delete(property);
      if (wasPinned && state.unit !== this.unit) pinInto(pins, state, property);
    }
  }

  /** The value that the unit first read, or `undefined` if it has read none. */
  valueOf(state: EntityState, property: Property): unknown {
    const pins = this.pins.get(state);
    return pins?.has(property) ? pins.get(property) : state.storedValue(property.name);
  }

  /** Whether the unit has read the column, and somebody else may have changed it since. */
  needsCheck(state: EntityState, column: ColumnModel): boolean {
    const holders = holdersOf(column.table)[column.index]!;
    if (this.written.get(state)?.has(column)) return false;
    return holders.some((property) => this.valueOf(state, property) !== undefined);
  }

  /** Whether `cell`, which the database holds now, is what the unit first read in this column. */
  matches(state: EntityState, column: ColumnModel, cell: unknown): boolean {
    const property = holdersOf(column.table)[column.index]!.find((each) => this.valueOf(state, each) !== undefined);
    if (!property) return true;
    // The program may have used the newer value, even if the row has gone back to the first one since.
    if (this.isPinned(state, property) && this.hasMoved(state, property)) return false;
    const value = this.valueOf(state, property);
    if (property.kind === 'reference') {
      // A joined reference has its own spelling of the key.
      const first = cellIn(property, value, column);
      return first === undefined || looseIdentityOf([first]) === looseIdentityOf([cell]);
    }
    const path = property.kind === 'part' ? property.leaves.find((leaf) => leaf.column === column)!.path : [];
    const first = leafOf(value, path);
    if (first === undefined || sameStoredValue(column.type, first, userValue(column.type, cell))) return true;
    if (cell === null || sameValue(column.type, userValue(column.type, cell), userValue(column.type, cell)))
      return false;
    throw new UsageError(
      `A guard cannot compare the values of ${column.label}, since its transform gives another result each time and they hide their state. Give the table a version() column instead.`,
    );
  }

  hasReadUncommitted(state: EntityState, property: Property): boolean {
    return this.uncommitted.get(state)?.has(property) ?? false;
  }

  /** Whether the unit has locked the row for a write without entities, so that any later change is its own. */
  isLocked(state: EntityState): boolean {
    return this.locked.has(state) || (!this.guard && this.lockedTables.has(state.table!));
  }

  isPinned(state: EntityState, property: Property): boolean {
    return this.pins.get(state)?.has(property) ?? false;
  }

  /** The unit has locked the row, and found that somebody else had changed the `outdated` properties. */
  noteLocked(state: EntityState, outdated: readonly Property[], transaction: Transaction): void {
    if (this.locked.has(state)) return;
    // A pin that is there already may now be one that still holds, as on an entity from elsewhere.
    const pins = this.pinsToChange(state, transaction);
    // Without a guard only the version has been compared, and it speaks for every property.
    const holding = this.guard || outdated.length === 0 ? [...pins.keys()] : [];
    for (const property of holding) if (!outdated.includes(property)) pins.delete(property);
    for (const property of outdated) if (!pins.has(property)) pinInto(pins, state, property);
    this.locked.add(state);
    transaction.onRollback({ subject: state, undo: () => void this.locked.delete(state) });
  }

  /** There is no telling which rows of the table the unit has written, so a reload moves their versions on. */
  trustReloads(table: TableModel): void {
    this.lockedTables.add(table);
  }

  noteWritten(state: EntityState, columns: readonly ColumnModel[], transaction: Transaction): void {
    const before = this.written.get(state) ?? new Set<ColumnModel>();
    this.written.set(state, new Set([...before, ...columns]));
    transaction.onRollback({ subject: state, undo: () => void this.written.set(state, before) });
  }

  private noteIfUncommitted(state: EntityState, property: Property): void {
    const track = this.guard || state.table!.roles.version ? state.findTrack(property.name) : undefined;
    const editor = track?.valueLayers?.editor;
    if (!editor || editor.transaction.top === this.unit.transaction.top || !track.isChanged) return;
    this.uncommitted.set(state, (this.uncommitted.get(state) ?? new Set<Property>()).add(property));
  }

  private pinsToChange(state: EntityState, transaction: Transaction | undefined): Pins {
    const before = this.pins.get(state);
    const pins = new Map(before);
    this.pins.set(state, pins);
    const undo = (): void => void (before ? this.pins.set(state, before) : this.pins.delete(state));
    transaction?.onRollback({ subject: state, undo });
    return pins;
  }
}

function pinInto(pins: Pins, state: EntityState, property: Property): void {
  const stored = state.storedValue(property.name);
  if (stored !== undefined) pins.set(property, copyOf(property, stored));
}
