import type { Transaction } from '../../connection/transactions/transaction';
import type { Property } from '../../schema/mapping/properties';
import type { EntityState } from '../entity-state';
import { MemberList } from '../relations/member-list';
import { isMutable, keep, Kept, revive, sameProperty } from '../values/property-values';
import { attribute, unknownAuthor } from './attribution';
import { type Author, writesFor } from './author';
import { type Layer, StoredLayer, supersede, ValueLayer, viewOf } from './layers';
import { convertedItemsOf, editedAfterReplacement, ReplacedValues } from './replaced-values';
import type { Hold, Watched } from './watchlist';

/**
 * The history of one property: what the database holds, what it held when it was last compared, and which open
 * transactions have changed either. A property that was never assigned, nor handed out while mutable, has none.
 */
export class Track implements Watched {
  /** An entity has few tracks at a time, and a `Map` would weigh more than the entity. */
  next: Track | undefined = undefined;
  stored: Kept;
  /** For a value that can be changed in place, its content when it was last compared. */
  seen: Kept | undefined;
  valueLayers: Layer | undefined = undefined;
  storedLayers: Layer | undefined = undefined;
  holds: Hold | undefined = undefined;
  /** Declared only, since hardly any track needs it. */
  declare private replaced?: ReplacedValues;

  constructor(
    readonly state: EntityState,
    readonly name: string,
    /** `undefined` where no column is bound to it, or the entity has no table yet. */
    public property: Property | undefined,
    stored?: Kept,
  ) {
    this.stored = stored ?? this.keep(state.values[name]);
    this.seen = this.isMutable(this.stored.value) ? this.stored : undefined;
  }

  get value(): unknown {
    return this.state.values[this.name];
  }

  get isCollection(): boolean {
    return this.property?.kind === 'relation' && this.property.many;
  }

  /** The value as it was when it was last compared. */
  get current(): Kept {
    const { value, seen, stored } = this;
    if (seen && seen.value === value) return seen;
    return stored.copy === value ? stored : new Kept(value, value);
  }

  /** Whether the value differs from the stored one, whoever changed it. */
  get isChanged(): boolean {
    return this.property !== undefined && !sameProperty(this.property, this.stored.copy, this.value);
  }

  /** Sets the value without tracking it. */
  show(kept: Kept): void {
    const value = this.property ? this.restore(this.property, kept) : kept.value;
    this.state.put(this.name, value);
    if (!this.isMutable(value)) this.seen = undefined;
    else if (kept.copy === kept.value) this.seen = this.keep(value);
    else this.seen = kept.value === value ? kept : new Kept(value, kept.copy);
  }

  /** Finds an edit in place, and records it for whoever must have made it. */
  compare(caller?: Author): void {
    const { seen, property, state } = this;
    if (this.replaced) this.refuseEditOfReplaced();
    if (!seen || !property || !state.isTracked || seen.value !== this.value) return;
    const { value, copy } = seen;
    const members = copy instanceof MemberList ? copy.following(value as unknown[]) : undefined;
    if (members ? members === copy : sameProperty(property, copy, value)) return;
    const author = attribute(state.isSilent ? state : this, property, caller);
    if (author && !this.isCollection) this.refuseEditOfOthers(author);
    this.recordEdit(members ? new Kept(value, members) : keep(property, value), author, false);
  }

  /** The program is about to assign this value, so an edit of it is not lost even if it had been replaced. */
  readmit(value: unknown): void {
    this.replaced?.forget(value);
  }

  /** Where no transaction watches the property, a flush finds an edit of a replaced value. */
  assertNoEditOfReplaced(): void {
    if (this.replaced?.takeEdits(this.value)) throw editedAfterReplacement(this.state, this.property!);
  }

  /** The program gives the property another value. */
  assign(value: unknown, author: Author | undefined, isForced: boolean): void {
    const kept = this.keep(value);
    this.recordEdit(kept, author, isForced);
    this.state.put(this.name, value);
  }

  /** The program brings back a value, with the content that it had. */
  revert(kept: Kept, author: Author | undefined): void {
    this.recordEdit(kept, author, false);
    this.show(kept);
  }

  /** The database gives the property another value. */
  receive(kept: Kept, author: Author | undefined): void {
    if (!author) supersede(this.valueLayers, this.property, this.current, kept);
    else if (!this.valueLayers?.canTake(author.transaction, undefined))
      new ValueLayer(this, author, this.current).push();
    if (this.replaced && this.replaced.successor === this.value) this.replaced.successor = kept.value;
    this.state.put(this.name, kept.value);
    this.seen = this.isMutable(kept.value) ? kept : undefined;
  }

  /** The database now holds this. */
  store(kept: Kept, author: Author | undefined): void {
    if (!author) supersede(this.storedLayers, this.property, this.stored, kept);
    else if (!this.storedLayers?.canTake(author.transaction, undefined))
      new StoredLayer(this, author, this.stored).push();
    this.stored = kept;
  }

  /** The value that a flush in this transaction writes: without what other transactions have changed. */
  valueFor(flusher: Transaction | undefined): Kept {
    const { valueLayers, current } = this;
    if (!valueLayers || (!valueLayers.below && writesFor(flusher, valueLayers.author))) return current;
    return this.withoutOthers(valueLayers, current, flusher);
  }

  /** The stored value, without what other transactions have written and may still roll back. */
  storedFor(flusher: Transaction | undefined): Kept {
    return this.storedLayers ? this.withoutOthers(this.storedLayers, this.stored, flusher) : this.stored;
  }

  /** The latest layer in which the program changed the value, among those that this flush writes. */
  editFor(flusher: Transaction | undefined): Layer | undefined {
    let layer = this.valueLayers;
    while (layer && !(layer.editor && writesFor(flusher, layer.editor))) layer = layer.below;
    return layer;
  }

  isPendingFor(flusher: Transaction | undefined): boolean {
    const { property } = this;
    if (!property) return false;
    // Nearly always one transaction has assigned a plain value, and nothing else has happened.
    if (property.kind === 'value' && !this.seen && !this.storedLayers && this.isPlainEditBy(flusher))
      return !sameProperty(property, this.stored.copy, this.value);
    const edit = this.editFor(flusher);
    if (edit?.isForced) return true;
    const { copy } = this.valueFor(flusher);
    // A collection that is unset is merely not loaded.
    if (copy === undefined && property.kind === 'relation') return false;
    // A change without an owner is written once, by the first transaction that comes to it.
    if (!edit && this.storedLayers && sameProperty(property, this.stored.copy, copy)) return false;
    return !sameProperty(property, this.storedFor(flusher).copy, copy);
  }

  /** Whether a transaction other than this one has changed the value or the stored value. */
  hasLayersOutside(transaction: Transaction | undefined): boolean {
    const top = transaction?.top;
    for (let layer = this.valueLayers; layer; layer = layer.below) if (layer.transaction.top !== top) return true;
    for (let layer = this.storedLayers; layer; layer = layer.below) if (layer.transaction.top !== top) return true;
    return false;
  }

  /** Called when one of its layers has been committed. */
  settleCommit(layer: Layer): void {
    const { state, property } = this;
    // A change that its transaction did not write has no owner any more, so the unit that holds the entity writes it.
    if (layer.editor && property && state.unit?.transaction.isOpen && this.isChanged)
      state.unit.noteChange(state, property, state.unit.transaction);
    this.dropIfIdle();
  }

  /** Removes it from its entity if it has nothing left to remember. */
  dropIfIdle(): void {
    if (this.valueLayers || this.storedLayers || this.seen) return;
    const isClean = !this.property || !this.state.isTracked || this.stored.copy === this.value;
    if (isClean) this.state.dropTrack(this);
  }

  /** Restores a value in place where that is possible, and watches the objects that it has to replace. */
  private restore(property: Property, kept: Kept): unknown {
    if (kept.value === kept.copy || this.isCollection) return revive(property, kept);
    const live = this.replaced ? this.replaced.standInFor(kept.value) : kept.value;
    const items = this.isMutable(live) ? convertedItemsOf(property, live) : [];
    const value = revive(property, new Kept(live, kept.copy));
    const isReplaced = value !== live && this.isMutable(live);
    const lost = items.filter(([key, item]) => (value as Record<string, unknown>)[key] !== item);
    if (!isReplaced && lost.length === 0) return value;
    this.replaced ??= new ReplacedValues(property, value);
    this.replaced.successor = value;
    if (isReplaced) this.replaced.addWhole(live as object);
    else for (const item of lost) this.replaced.addItem(item);
    return value;
  }

  private refuseEditOfReplaced(): void {
    const holds = this.holds ?? this.state.holds;
    if (!holds || !this.replaced!.takeEdits(this.value)) return;
    const error = editedAfterReplacement(this.state, this.property!);
    for (let hold: Hold | undefined = holds; hold; hold = hold.next) hold.watchlist.top.refuse(error);
  }

  private isPlainEditBy(flusher: Transaction | undefined): boolean {
    const layer = this.valueLayers;
    return !layer || (!layer.below && !layer.isForced && writesFor(flusher, layer.author));
  }

  private withoutOthers(top: Layer, current: Kept, flusher: Transaction | undefined): Kept {
    return viewOf(top, this.property, current, (layer) => writesFor(flusher, layer.editor ?? layer.author));
  }

  private recordEdit(kept: Kept, author: Author | undefined, isForced: boolean): void {
    const { property, state } = this;
    if (author) {
      const unit = author.unit ?? (state.unit?.transaction.isOpen ? state.unit : undefined);
      if (property) unit?.noteChange(state, property, author.transaction);
      const top = this.valueLayers;
      const layer = top?.canTake(author.transaction, author) ? top : new ValueLayer(this, author, this.current).push();
      layer.editor = author;
      layer.isForced = isForced;
    } else if (this.valueLayers) {
      supersede(this.valueLayers, property, this.current, kept);
    }
    this.seen = this.isMutable(kept.value) ? kept : undefined;
  }

  /** The content would hold both edits, and neither could be written or undone without the other. */
  private refuseEditOfOthers(author: Author): void {
    const earlier = this.valueLayers?.editor;
    if (!earlier || author.transaction.isWithin(earlier.transaction.owner)) return;
    const refuse = (): void => author.transaction.refuse(unknownAuthor(this.state, this.property!));
    if (earlier.transaction.top === author.transaction.top) earlier.transaction.owner.onRollback(refuse);
    else refuse();
  }

  private isMutable(value: unknown): boolean {
    return this.property !== undefined && isMutable(this.property, value);
  }

  /** The values of an unsaved entity are guarded as a whole, and need no copy here. */
  private keep(value: unknown): Kept {
    return this.property && this.state.isTracked ? keep(this.property, value) : new Kept(value, value);
  }
}
