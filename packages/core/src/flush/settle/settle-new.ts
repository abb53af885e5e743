import type { EntityState } from '../../entity/entity-state';
import type { Author } from '../../entity/tracking/author';
import { setStatus, StatusUndo } from '../../entity/tracking/status';
import { addHold } from '../../entity/tracking/watchlist';
import { identityOfState } from '../../entity/values/cells';
import { isMutable, keep, Kept, sameProperty } from '../../entity/values/property-values';
import type { Store } from '../../ports/store';
import type { Unit } from '../../ports/unit';
import type { Property } from '../../schema/mapping/properties';
import { identityOf } from '../../types/snapshot';
import type { Row } from '../values';
import type { DerivedValues } from './derived-values';
import { absorb, unite } from './same-row';

const UNSET = new Kept(undefined, undefined);

/** Makes a stored entity new again: it leaves the identity map, and loses the values that the database gave it. */
class InsertUndo extends StatusUndo {
  identity: unknown = undefined;
  /** Names, each followed by the value that the property had. */
  private filled: unknown[] | undefined = undefined;

  noteFilled(name: string, old: unknown): void {
    if (this.filled) this.filled.push(name, old);
    else this.filled = [name, old];
  }

  override undo(): void {
    const { subject: state, filled = [] } = this;
    if (this.identity !== undefined) this.author.unit?.identities.forget(state, this.identity);
    for (let i = 0; i < filled.length; i += 2) {
      const name = filled[i] as string;
      const track = state.findTrack(name);
      // The parent of a savepoint may have assigned it meanwhile.
      if (track?.valueLayers) continue;
      if (track) state.dropTrack(track);
      state.put(name, filled[i + 1]);
    }
    super.undo();
  }
}

/** Whether only primitives pass its check. Asking each value would fetch it from memory once more. */
function holdsPrimitives(property: Property): boolean {
  return property.kind === 'value' && !property.column.type.conversion && !property.column.type.definition.toUser;
}

/** Whether the entity has no more than what a reference to its row gives. */
const isKeyOnly = ({ table, values }: EntityState): boolean =>
  [...table!.properties.values()].every(
    ({ name, columns }) => values[name] === undefined || columns.every(({ spec }) => spec.primaryKey),
  );

/** Settles the entities that a flush has written whole: by an insert, an upsert, or an update by key. */
export class NewEntities {
  private readonly unit: Unit | undefined;
  private readonly undos: InsertUndo[] = [];
  /** The rows for which an entity stood already, each with that entity. */
  private readonly known = new Map<Row, EntityState>();

  constructor(
    private readonly rows: readonly Row[],
    private readonly derived: DerivedValues,
    private readonly home: Store,
    private readonly author: Author | undefined,
  ) {
    this.unit = author?.unit;
  }

  store(): void {
    // They are all stored before any is filled in, since they may refer to each other.
    for (const row of this.rows) this.attach(row);
    this.rows.forEach((row, i) => this.fill(row, this.author && this.undos[i]));
  }

  /** Called once their relations are settled too. With `isWatched`, the program may go on changing them in this transaction. */
  finish({ isWatched }: { isWatched: boolean }): void {
    const { author, unit } = this;
    for (const row of this.rows) {
      const { state } = row.entity!;
      if (author && unit && isWatched) watch(state, author);
      const known = this.known.size > 0 ? this.known.get(row) : undefined;
      if (known) this.takeOver(row, known);
      else if (unit && state.tracks && state.pendingFor(author!.transaction).length > 0)
        unit.noteChange(state, undefined, author!.transaction);
    }
  }

  private attach(row: Row): void {
    const { author, unit } = this;
    const { table, found, cells, entity } = row;
    const { state, status } = entity!;
    const undo = author && new InsertUndo(state, author);
    if (undo) author.transaction.onRollback(undo);
    if (undo) this.undos.push(undo);
    state.bindTo(table);
    state.store = this.home;
    // A delete that came while the insert was in flight has yet to be written.
    state.status = status === 'adding' && state.status === 'deleted' ? 'deleting' : 'stored';
    if (state.scheduledBy && state.status === 'stored') state.scheduledBy = undefined;
    const identity =
      unit && table.key.length > 0 ? identityOf(table.key.map(({ index }) => (found ?? cells)[index])) : undefined;
    const known = entity!.known ?? (identity === undefined ? undefined : unit!.identities.find(table, identity));
    if (known && known !== state) this.known.set(row, known);
    if (identity === undefined || (known && entity!.intent !== 'insert')) return;
    unit!.identities.register(state, identity);
    undo!.identity = identity;
  }

  private fill(row: Row, undo: InsertUndo | undefined): void {
    const { author } = this;
    const { state, properties, intent } = row.entity!;
    // What the write neither sent nor read back may have been assigned meanwhile.
    for (let track = state.tracks; track; track = track.next) {
      if (!track.property || properties.includes(track.property)) continue;
      track.store(UNSET, author);
      track.seen = isMutable(track.property, track.value) ? keep(track.property, track.value) : undefined;
    }
    for (let i = 0; i < properties.length; i++) this.keepWritten(state, properties[i]!, row.values[i], row.copies[i]);
    for (const property of intent === 'overwrite' ? row.table.properties.values() : row.table.relations)
      if (
        state.values[property.name] !== undefined &&
        !properties.includes(property) &&
        !state.findTrack(property.name)
      )
        state.trackOf(property.name, property).stored = UNSET;
    for (const property of this.derived.propertiesOf(row)) this.takeDerived(row, property, undo);
  }

  private keepWritten(state: EntityState, property: Property, written: unknown, copy: unknown): void {
    const { name } = property;
    const value = state.values[name];
    const known = state.tracks && state.findTrack(name);
    if (!known && Object.is(value, written) && (holdsPrimitives(property) || !isMutable(property, value))) return;
    const kept = new Kept(written, copy);
    const track = known ?? state.trackOf(name, property, kept);
    if (known) known.store(kept, this.author);
    if (!isMutable(property, value)) track.seen = undefined;
    else track.seen = value === written ? kept : keep(property, value);
  }

  private takeDerived(row: Row, property: Property, undo: InsertUndo | undefined): void {
    const { state, properties } = row.entity!;
    const value = this.derived.valueOf(row, property);
    const position = properties.indexOf(property);
    const written = position < 0 ? undefined : row.copies[position];
    if (value === undefined || (position >= 0 && sameProperty(property, written, value))) return;
    const { name } = property;
    const held = state.values[name];
    // A property that was assigned while the write was in flight stays as the user set it.
    if (!sameProperty(property, written, held)) return state.rebase(property, keep(property, value), this.author);
    if (state.tracks && state.findTrack(name)) return state.replace(property, value, this.author);
    undo?.noteFilled(name, held);
    state.put(name, value);
  }

  private takeOver(row: Row, known: EntityState): void {
    const { author, unit } = this;
    const { state, intent } = row.entity!;
    if (intent !== 'insert') return unite(known, row, this.derived, author);
    const identity = identityOfState(state);
    // This comes before the insert is undone, so it must make room itself.
    const undo = (): void => {
      unit!.identities.forget(state, identity);
      unit!.identities.registerIfAbsent(known, identity);
    };
    author!.transaction.onRollback({ subject: known, undo });
    // An entity with values of its own stood for a row that a write without entities has deleted.
    if (isKeyOnly(known)) absorb(state, known, author);
    else setStatus(known, 'deleted', author);
  }
}

/** Whatever has changed in the entity since its values were read was changed in the transaction that stores it. */
function watch(state: EntityState, author: Author): void {
  const { top } = author.transaction;
  if (state.isSilent) {
    if (state.holds?.watchlist.top !== top) addHold(state, state, author);
    state.holds!.watchlist.add(state.holds!);
    state.holds!.watchlist.markRecent(state.holds!);
    return;
  }
  for (let track = state.tracks; track; track = track.next) {
    if (!track.seen) continue;
    const hold = track.holds?.watchlist.top === top ? track.holds : addHold(track, track.value, author);
    hold.watchlist.markRecent(hold);
  }
}
