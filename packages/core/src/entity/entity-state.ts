import { ambientContext, type Context } from '../connection/context';
import type { Transaction } from '../connection/transactions/transaction';
import type { Store } from '../ports/store';
import type { Unit } from '../ports/unit';
import type { Property } from '../schema/mapping/properties';
import type { TableModel } from '../schema/tables/table-model';
import { noteAssignment, type Origin } from './json/origin';
import { rejoinParent } from './relations/rejoining';
import { REDIRECT, type Redirectable } from './state-access';
import { type Author, authorIn, type UnitContext } from './tracking/author';
import { Track } from './tracking/track';
import { addHold, type Hold, take, takeOutside, type Watched } from './tracking/watchlist';
import { checkAssignment } from './values/assignment-checks';
import { copyOf, keep, type Kept, sameStored } from './values/property-values';

/** `adding` and `deleting` wait for a unit of work's flush. A `marked` entity is soft-deleted, and still has its row. */
export type Status = 'new' | 'adding' | 'stored' | 'deleting' | 'marked' | 'deleted';

const NO_PROPERTIES: readonly Property[] = [];

/** What Sluice knows about one entity. */
export class EntityState implements Watched {
  status: Status = 'new';
  table: TableModel | undefined = undefined;
  store: Store | undefined = undefined;
  /** The unit that loaded or added it. */
  unit: Unit | undefined = undefined;
  tracks: Track | undefined = undefined;
  /** Settles when the write in flight has ended. */
  writing: Promise<void> | undefined = undefined;
  /** Where it stands in the list of the flush that last looked at it. */
  position = 0;
  /** How a unit of work loaded it, which decides what its JSON holds. */
  origin: Origin | undefined = undefined;

  // The fields below are declared only, so that the entities which never need one do not pay for it.
  /** Who asked for the add or delete that is pending. */
  declare scheduledBy?: UnitContext | undefined;
  /** Its values may come from a replica. */
  declare mayLag?: true;
  /** It came from a stream, whose transaction must not keep it alive. */
  declare isStreamed?: true;
  /** The state that has taken over its entity, since both stood for one row. */
  declare successor?: EntityState | undefined;
  /** The values of other proxies that stand for its row, and are kept in step. */
  declare twins?: readonly Record<string, unknown>[];
  /** For a class instance: the transactions that have it, and the transaction clock when Sluice first saw it. */
  declare holds: Hold | undefined;
  declare readonly createdAt: number;
  /** For a class instance: the transaction without a unit of work that loaded it, and has not yet been given it back. */
  declare loadedBy?: Author | undefined;
  declare readonly property: undefined;

  constructor(
    /** Reading or writing here is not tracked. */
    readonly values: Record<string, unknown>,
    protected current: object,
  ) {}

  /** The object that the user holds. */
  get entity(): object {
    return this.current;
  }

  get state(): this {
    return this;
  }

  get isStored(): boolean {
    return this.status === 'stored' || this.status === 'deleting';
  }

  get isDeleted(): boolean {
    return this.status === 'marked' || this.status === 'deleted';
  }

  /** A deleted entity still tracks its changes, since a restore or a rollback may bring its row back. */
  get isTracked(): boolean {
    return this.status !== 'new' && this.status !== 'adding';
  }

  /** Whether it cannot report an assignment, so that only a comparison finds one. */
  get isSilent(): boolean {
    return false;
  }

  /** The open transaction that a change made right now belongs to. */
  currentAuthor(): Author | undefined {
    return this.authorFor(this.callersContext());
  }

  /** As `currentAuthor`, for a change. One by code that an abort has left behind would pass for somebody else's. */
  private currentEditor(): Author | undefined {
    const context = this.callersContext();
    const abandonment = context?.transaction?.level.abandonment;
    if (abandonment) throw abandonment;
    return this.authorFor(context);
  }

  private callersContext(): Context | undefined {
    return this.store ? this.store.executor.context() : ambientContext(undefined);
  }

  private authorFor(context: Context | undefined): Author | undefined {
    const ambient = authorIn(context);
    // Code that has lost its async context still changes an entity of the unit that loaded it.
    return ambient ?? (this.unit?.transaction.isOpen ? this.unit.assumedAuthor : undefined);
  }

  findTrack(name: string): Track | undefined {
    let track = this.tracks;
    while (track && track.name !== name) track = track.next;
    return track;
  }

  /** A new track starts from `stored`, or else from the present value. */
  trackOf(name: string, property: Property | undefined, stored?: Kept): Track {
    let last = this.tracks;
    while (last && last.name !== name && last.next) last = last.next;
    if (last?.name === name) return last;
    const track = new Track(this, name, property, stored);
    if (last) last.next = track;
    else this.tracks = track;
    return track;
  }

  dropTrack(track: Track): void {
    if (this.tracks === track) this.tracks = track.next;
    for (let other = this.tracks; other; other = other.next) if (other.next === track) other.next = track.next;
  }

  bindTo(table: TableModel | undefined): void {
    if (this.table === table) return;
    this.table = table;
    for (let track = this.tracks; track; track = track.next) track.property = table?.properties.get(track.name);
  }

  /** What the row holds for a property. For an entity that has no row yet, its value. */
  storedValue(name: string): unknown {
    const track = this.tracks && this.isTracked ? this.findTrack(name) : undefined;
    return track ? track.stored.copy : this.values[name];
  }

  /** Finds the assignments that a class instance could not report. `caller` hands it to Sluice just now. */
  pull(_caller?: Author): void {}

  /** As `pull`, where the assignments are known to be this author's. */
  pullFor(_author: Author | undefined): void {}

  /** Makes a class instance report the next assignment to the property, even one of the value that it has. */
  noticeNextAssignment(_property: Property, _author: Author): void {}

  /** Makes another class instance stand for this stored row too, so that what differs in it counts as changed. */
  takeChangesOf(_instance: object, _author: Author | undefined): void {}

  /** Finds every change that left no trace. */
  compare(caller?: Author): void {
    this.pull(caller);
    for (let track = this.tracks; track; track = track.next) track.compare(this.isSilent ? caller : undefined);
  }

  /** Sets a value without tracking it. */
  put(name: string, value: unknown): void {
    putInto(this.values, name, value);
    if (this.twins) for (const twin of this.twins) this.mirror(twin, name);
  }

  /** The program assigns a property. */
  assign(name: string, value: unknown): void {
    const property = this.table?.properties.get(name);
    if (property && this.isStored && value !== this.values[name]) checkAssignment(this, property, value);
    const author = this.currentEditor();
    if (author && !author.isAssumed) author.transaction.noteActivity();
    if (property?.kind === 'reference' && this.isStored && value === this.values[name])
      rejoinParent(this, property, value, author);
    this.record(name, property, value, author);
  }

  /** Records an assignment that `author` has made. */
  record(name: string, property: Property | undefined, value: unknown, author: Author | undefined): void {
    noteAssignment(this, name, value);
    const isTracked = property !== undefined && this.isTracked;
    const known = this.findTrack(name);
    if (!author && !isTracked && !known) return this.put(name, value);
    const isForced = isTracked && author !== undefined && this.isContested(property, known, author);
    if (value === this.values[name] && !isForced && !known?.valueLayers) return;
    known?.readmit(value);
    known?.compare();
    const track = known ?? this.trackOf(name, property);
    track.assign(value, author, isForced);
    if (isTracked && author && track.seen && !this.isSilent) take(track, value, author);
  }

  /** The program is given a value that can be changed in place. From now on it is compared. */
  handOut(property: Property, value: unknown, author: Author | undefined): void {
    const known = this.findTrack(property.name);
    const track = known ?? this.trackOf(property.name, property);
    if (!author) takeOutside(track);
    else if (known || author.transaction.child) take(track, value, author);
    else addHold(track, value, author).watchlist.markRecent(track.holds!);
  }

  /** Makes the author's transaction watch all that the program may change without telling. */
  hold(author: Author): void {
    for (let track = this.tracks; track; track = track.next) if (track.seen) take(track, track.value, author);
  }

  isChanged(property: Property): boolean {
    return this.findTrack(property.name)?.isChanged ?? false;
  }

  /** Whether a rollback of this transaction or savepoint would undo an edit of it. */
  wasEditedIn(transaction: Transaction): boolean {
    for (let track = this.tracks; track; track = track.next)
      if (track.editFor(transaction)?.transaction.isWithin(transaction)) return true;
    return false;
  }

  get hasChanges(): boolean {
    for (let track = this.tracks; track; track = track.next) if (track.isChanged) return true;
    return false;
  }

  /** The properties that a flush in this transaction writes, as far as comparisons have found. */
  pendingFor(flusher: Transaction | undefined): readonly Property[] {
    let pending: Property[] | undefined;
    for (let track = this.tracks; track; track = track.next) {
      if (!track.isPendingFor(flusher)) continue;
      // Pushing onto an empty array would make room for seventeen.
      if (pending) pending.push(track.property!);
      else pending = [track.property!];
    }
    return pending ?? NO_PROPERTIES;
  }

  /** The stored and the present value of each changed property, whoever changed it. */
  changes(): Record<string, { from: unknown; to: unknown }> {
    this.pull();
    const changes: Record<string, { from: unknown; to: unknown }> = {};
    for (let track = this.isTracked ? this.tracks : undefined; track; track = track.next)
      if (track.isChanged) changes[track.name] = { from: copyOf(track.property!, track.stored.copy), to: track.value };
    return changes;
  }

  /** Brings back the stored values. What another open transaction has changed is not this one's to take back. */
  discard(): void {
    if (!this.isTracked) return;
    this.compare();
    const author = this.currentEditor();
    for (const { name } of this.pendingFor(author?.transaction)) {
      const track = this.findTrack(name)!;
      track.revert(track.storedFor(author?.transaction), author);
      if (author && track.seen) take(track, track.value, author);
    }
  }

  /** The database now holds `stored` for this property. The entity keeps its value, which may be a change again. */
  rebase(property: Property, stored: Kept, author: Author | undefined): void {
    this.beforeStoring(property, author);
    const track = this.trackOf(property.name, property);
    track.store(stored, author);
    if (!author) track.dropIfIdle();
  }

  /** The database holds this value. A clean property takes it, and a changed one stays changed. */
  receive(property: Property, value: unknown, author: Author | undefined): void {
    const known = this.findTrack(property.name);
    known?.compare();
    if (sameStored(property, known ? known.stored.copy : this.values[property.name], value)) return;
    if (known?.isChanged) this.rebase(property, keep(property, value), author);
    else this.replace(property, value, author);
  }

  /** The database holds this value, and the entity takes it in place of whatever it has. */
  replace(property: Property, value: unknown, author: Author | undefined): void {
    this.beforeStoring(property, author);
    if (!author && !this.findTrack(property.name)) return this.put(property.name, value);
    const track = this.trackOf(property.name, property);
    const kept = keep(property, value);
    track.store(kept, author);
    track.receive(kept, author);
    if (!author) track.dropIfIdle();
  }

  /** Makes another entity of the same row a second face of this one. Gives what separates them again. */
  absorb(other: this): () => void {
    const proxied = other.values as unknown as Redirectable;
    const { twins } = this;
    const own = { ...other.values };
    const { current, tracks } = other;
    Object.assign(other, { current: this.current, tracks: undefined });
    this.twins = [...(twins ?? []), other.values];
    for (const name of this.table!.properties.keys()) this.mirror(other.values, name);
    proxied[REDIRECT](this);
    return () => {
      this.twins = twins;
      for (const name of this.table!.properties.keys()) putInto(other.values, name, own[name]);
      Object.assign(other, { current, tracks });
      proxied[REDIRECT](other);
    };
  }

  /** A twin shows only the relations that it had. Assigning another must still only add, as on any entity that lacks it. */
  private mirror(twin: Record<string, unknown>, name: string): void {
    const isLacking = twin[name] === undefined && this.table?.properties.get(name)?.kind === 'relation';
    if (!isLacking) putInto(twin, name, this.values[name]);
  }

  /** Whether the stored value is not, or may not stay, the one that the author started from. */
  private isContested(property: Property, track: Track | undefined, author: Author): boolean {
    if (property.kind === 'relation') return false;
    const firstReads = author.unit?.firstReads;
    firstReads?.meet(this);
    return (firstReads?.hasMoved(this, property) ?? false) || (track?.hasLayersOutside(author.transaction) ?? false);
  }

  /** The unit that loaded it must remember what it read before another transaction changes that. */
  private beforeStoring(property: Property, author: Author | undefined): void {
    const { unit } = this;
    if (author && unit?.transaction.isOpen && unit.transaction.top !== author.transaction.top)
      unit.firstReads.pin(this, property, undefined);
  }
}

function putInto(values: Record<string, unknown>, name: string, value: unknown): void {
  if (value === undefined) Reflect.deleteProperty(values, name);
  else values[name] = value;
}
