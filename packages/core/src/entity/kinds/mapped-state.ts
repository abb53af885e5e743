import { transactionClock } from '../../connection/transactions/transaction';
import { UsageError } from '../../errors/errors';
import type { Property } from '../../schema/mapping/properties';
import type { TableModel } from '../../schema/tables/table-model';
import { EntityState } from '../entity-state';
import { provideToJson } from '../json/instance-json';
import { versionOf } from '../loading/merging';
import { foreignStates } from '../state-access';
import { attribute, refuseAsRepeated } from '../tracking/attribution';
import type { Author } from '../tracking/author';
import { guardUnsaved } from '../tracking/unsaved-values';
import type { Hold } from '../tracking/watchlist';
import { addHold, take } from '../tracking/watchlist';
import { isMutable } from '../values/property-values';
import { PARTIAL, read, trySet, View } from './instance-views';
import { notLoaded } from './proxy-entity';

type Data = Record<string, unknown>;

/** How the instances of one class, or of one `mapped()` type, are made and recognised. */
export interface Mapping {
  readonly build: (row: Data) => object;
  readonly prototype: object;
  readonly accepts: (entity: object) => boolean;
}

/**
 * The state of an entity that knows nothing of Sluice. `values` shadows the instance: `pull` finds what the user
 * changed, and `put` writes through. An instance that cannot be written is replaced by a new one from the mapper, and
 * both go on standing for the row.
 */
export class MappedState extends EntityState {
  override holds: Hold | undefined = undefined;
  override readonly createdAt = transactionClock();
  private views: View[] = [];
  private outdated = true;

  constructor(
    values: Data,
    readonly mapping: Mapping,
  ) {
    super(values, values);
  }

  override get isSilent(): boolean {
    return true;
  }

  override get entity(): object {
    if (this.outdated) this.rebuild();
    return this.current;
  }

  override pull(caller?: Author): void {
    this.pullAs((property) => attribute(this, property, caller));
  }

  /** Finds the assignments, all of which are known to be this author's. */
  override pullFor(author: Author | undefined): void {
    this.pullAs(() => author);
  }

  override hold(author: Author): void {
    const { loadedBy } = this;
    if (loadedBy) this.loadedBy = undefined;
    if (loadedBy?.transaction.top === author.transaction.top && !this.holds)
      addHold(this, this, { ...loadedBy, transaction: loadedBy.transaction.owner });
    this.compare(author);
    take(this, this, author);
    if (!this.isTracked) for (const value of Object.values(this.values)) guardUnsaved(value, author.transaction);
    author.unit?.firstReads.noteRead(this, undefined);
  }

  override noticeNextAssignment(property: Property, { transaction }: Author): void {
    const { name } = property;
    for (const view of this.views) {
      view.trap(name, () => {
        view.seen[name] = read(view.instance, name);
        this.record(name, property, view.seen[name], this.currentAuthor());
      });
      transaction.top.onCommit(() => view.release(name));
      transaction.top.onRollback(() => view.release(name));
    }
  }

  override absorb(guest: this): () => void {
    const { views, tracks, current } = guest;
    const values = { ...guest.values };
    const names = [...this.table!.properties.keys()];
    Object.assign(guest, { views: [], tracks: undefined, current: this.entity, outdated: false });
    for (const view of views) {
      foreignStates.set(view.instance, this);
      for (const name of names) view.show(name, this.values[name]);
    }
    this.views = [...views, ...this.views];
    return () => {
      this.views = this.views.filter((view) => !views.includes(view));
      Object.assign(guest, { views, tracks, current });
      for (const view of views) {
        foreignStates.set(view.instance, guest);
        for (const name of names) view.show(name, values[name]);
      }
    };
  }

  override put(name: string, value: unknown): void {
    const isRelation = this.table?.properties.get(name)?.kind === 'relation';
    const wasPartial = this.isStored && this.values[name] === undefined && !isRelation;
    super.put(name, value);
    for (const view of this.views) {
      const { instance } = view;
      const isSet = view.show(name, value);
      if (isRelation) provideToJson(instance, this.table!, read);
      if (instance === this.current && (!isSet || (wasPartial && Object.hasOwn(instance, PARTIAL))))
        this.outdated = true;
    }
    this.holdMutable(name);
  }

  /** The present instance stays the one that queries give, unless it cannot take the new values. */
  override takeChangesOf(instance: object, author: Author | undefined): void {
    this.compare();
    const present = this.entity as Data;
    const { views } = this;
    const own = foreignStates.get(instance)!;
    this.follow(instance, this.table!, false);
    // A version that was only copied along is not one that the program asks to be checked.
    const version = versionOf(this.table!)?.name;
    if (version && read(instance as Data, version) === this.values[version])
      this.views.at(-1)!.seen[version] = this.values[version];
    this.pullFor(author);
    const isInStep = Object.entries(this.values).every(([name, value]) => read(present, name) === value);
    if (isInStep && !Object.isFrozen(present) && !Object.hasOwn(present, PARTIAL)) this.current = present;
    // The copy keeps its values, so that the same work can be run again.
    const undo = (): void => {
      Object.assign(this, { views, current: present, outdated: false });
      foreignStates.set(instance, own);
    };
    author?.transaction.onRollback({ subject: this, undo });
  }

  /** Starts following an instance. What it holds counts as assigned once `pull` runs. */
  follow(instance: object, table: TableModel, isInStep: boolean): void {
    const seen = Object.fromEntries(
      [...table.properties.keys()].map((name) => [name, isInStep ? read(instance as Data, name) : undefined]),
    );
    this.views = [...this.views.filter((view) => !Object.isFrozen(view.instance)), new View(instance as Data, seen)];
    foreignStates.set(instance, this);
    provideToJson(instance as Data, table, read);
    this.current = instance;
    this.outdated = false;
  }

  private pullAs(authorOf: (property: Property) => Author | undefined): void {
    for (const { instance, seen } of this.views) {
      for (const name in seen) {
        const value = read(instance, name);
        if (value === seen[name]) continue;
        const property = this.table?.properties.get(name);
        const author = property && authorOf(property);
        // A rollback could not restore a field that has no setter, so the change builds on the earlier attempt's.
        const isUnrestored = typeof value !== 'object' && seen[name] !== undefined && seen[name] !== this.values[name];
        if (isUnrestored && author?.attempts?.isRepeat) refuseAsRepeated(this, property!, author.transaction);
        this.record(name, property, value, author);
        seen[name] = value;
      }
    }
  }

  /** The user may hold any mutable value, so each is compared along with the instance. */
  private holdMutable(name: string): void {
    const property = this.table?.properties.get(name);
    if (!property || !this.isTracked || !isMutable(property, this.values[name])) return;
    this.trackOf(name, property);
    if (property.kind === 'relation')
      for (let hold = this.holds; hold; hold = hold.next) hold.watchlist.index(hold, property);
  }

  private rebuild(): void {
    const table = this.table!;
    const missing = [...table.properties.values()].filter(
      ({ name, kind }) => kind !== 'relation' && this.values[name] === undefined,
    );
    const instance = (
      missing.length > 0 && this.isStored
        ? this.partial(missing.map(({ name }) => name))
        : this.mapping.build({ ...this.values })
    ) as Data;
    for (const [name, value] of Object.entries(this.values)) {
      // A mapper may leave out a collection, and a constructor may copy what it is given.
      if (read(instance, name) === undefined && !trySet(instance, name, value)) {
        throw new UsageError(`The mapper of ${table.label} leaves out ${name}, which cannot be set afterwards.`);
      }
      const held = read(instance, name);
      if (typeof held === 'object' && held === read(instance, name) && !this.findTrack(name)) this.values[name] = held;
      this.holdMutable(name);
    }
    for (const { name } of table.relations) {
      if (this.values[name] !== undefined || read(instance, name) === undefined) continue;
      // A field's initializer would pass for a collection that was loaded and is empty. One that stays is tracked.
      if (trySet(instance, name, undefined)) continue;
      this.values[name] = read(instance, name);
      this.holdMutable(name);
    }
    this.follow(instance, table, true);
  }

  /** A mapper cannot be given half a row, so a key-only entity is a bare object of the class. */
  private partial(missing: readonly string[]): object {
    const { label } = this.table!;
    const instance = Object.create(this.mapping.prototype, { [PARTIAL]: { value: true } }) as Data;
    const define = (name: string, value: unknown): void =>
      void Object.defineProperty(instance, name, { value, writable: true, enumerable: true, configurable: true });
    for (const [name, value] of Object.entries(this.values)) define(name, value);
    for (const name of missing) {
      const get = (): never => {
        throw notLoaded(label, name);
      };
      Object.defineProperty(instance, name, { get, set: (value: unknown) => define(name, value), configurable: true });
    }
    return instance;
  }
}
