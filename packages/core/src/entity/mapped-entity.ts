import { UsageError } from '../errors/errors';
import type { Transaction } from '../execution/transaction';
import type { EntityData, EntityType } from '../schema/entity-type';
import type { TableModel } from '../schema/table-model';
import { EntityState } from './entity-state';
import { provideToJson } from './instance-json';
import { isMutable, keep } from './property-values';
import { notLoaded } from './proxy-entity';
import { type EntityMaker, foreignStates, makers, provideClassMakers, STATE } from './state-access';

type Data = Record<string, unknown>;

interface Mapping {
  readonly build: (row: Data) => object;
  readonly prototype: object;
  readonly accepts: (entity: object) => boolean;
}

/** An object that stands for the row, and what each of its properties held when Sluice last looked. */
interface View {
  readonly instance: Data;
  readonly seen: Data;
}

function trySet(instance: Data, name: string, value: unknown): boolean {
  return value === undefined && Object.hasOwn(instance, name)
    ? Reflect.deleteProperty(instance, name)
    : Reflect.set(instance, name, value);
}

/**
 * The state of an entity that knows nothing of Sluice. `values` shadows the instance: `pull` finds what the user
 * changed, and `put` writes through. An instance that cannot be written is replaced by a new one from the mapper, and
 * both go on standing for the row.
 */
class MappedState extends EntityState {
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

  override pull(madeIn?: Transaction, isCertain = false): void {
    for (const { instance, seen } of this.views) {
      for (const name of Object.keys(seen)) {
        const value = read(instance, name);
        if (value === seen[name]) continue;
        // Outside its own unit there is no telling when it was assigned, so a rollback leaves the change pending.
        const isKnown = isCertain || (this.unit !== undefined && this.unit === this.surroundings().unit);
        this.assign(name, value, isKnown ? madeIn : null);
        seen[name] = value;
      }
    }
  }

  override push(): void {
    for (const { instance, seen } of this.views) {
      for (const name of Object.keys(seen)) if (read(instance, name) !== seen[name]) trySet(instance, name, seen[name]);
    }
  }

  override put(name: string, value: unknown): void {
    const isRelation = this.table?.properties.get(name)?.kind === 'relation';
    const wasPartial = this.isStored && this.values[name] === undefined && !isRelation;
    super.put(name, value);
    for (const { instance, seen } of this.views) {
      const isSet = read(instance, name) === value || trySet(instance, name, value);
      seen[name] = read(instance, name);
      if (isRelation) provideToJson(instance, this.table!, read);
      if (instance === this.current && (!isSet || (wasPartial && Object.hasOwn(instance, PARTIAL))))
        this.outdated = true;
    }
    this.holdMutable(name);
  }

  /** Starts following an instance. What it holds counts as assigned once `pull` runs. */
  follow(instance: object, table: TableModel, isInStep: boolean): void {
    const seen = Object.fromEntries(
      [...table.properties.keys()].map((name) => [name, isInStep ? read(instance as Data, name) : undefined]),
    );
    this.views = [
      ...this.views.filter((view) => !Object.isFrozen(view.instance)),
      { instance: instance as Data, seen },
    ];
    foreignStates.set(instance, this);
    provideToJson(instance as Data, table, read);
    this.current = instance;
    this.outdated = false;
  }

  /** The user may hold any mutable value, so each is compared at every flush. */
  private holdMutable(name: string): void {
    const property = this.table?.properties.get(name);
    const value = this.values[name];
    if (property && this.isTracked && isMutable(property, value) && !this.baseline(name))
      this.setBaseline(property, keep(property, value));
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
      if (typeof held === 'object' && held === read(instance, name) && !this.baseline(name)) this.values[name] = held;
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

const PARTIAL = Symbol('partial');

/** A partial instance was never constructed, so its class's getters must not run. */
function read(instance: Data, name: string): unknown {
  return Object.hasOwn(instance, PARTIAL)
    ? (Object.getOwnPropertyDescriptor(instance, name)?.value as unknown)
    : instance[name];
}

/** Makes another instance stand for a stored row, so that what differs in it counts as changed. */
export function substitute(state: EntityState, instance: object): void {
  if (state instanceof MappedState) state.follow(instance, state.table!, false);
}

function mappedMaker(mapping: Mapping): EntityMaker {
  return {
    makesProxies: false,
    blank: () => ({}),
    create: (values) => new MappedState(values, mapping),
    adopt(entity, table) {
      if (!mapping.accepts(entity)) return undefined;
      const state = new MappedState({}, mapping);
      state.follow(entity, table, false);
      state.pull();
      return state;
    },
    owns: (state) => state instanceof MappedState && state.mapping === mapping,
  };
}

provideClassMakers((type) => {
  const Class = type as new () => object;
  if (typeof Class !== 'function' || !Class.prototype)
    throw new UsageError("A table's entity must come from entity() or mapped(), or be a class.");
  const prototype = Class.prototype as object;
  const build = (row: Data): object => {
    try {
      return Object.assign(Class.length === 0 ? new Class() : (Object.create(prototype) as object), row);
    } catch (cause) {
      throw new UsageError(
        `Sluice cannot set the properties of ${Class.name} by itself. Say how to make one: mapped<${Class.name}>('${Class.name}', (row) => new ${Class.name}(…)).`,
        { cause },
      );
    }
  };
  return mappedMaker({ build, prototype, accepts: (entity) => entity instanceof Class });
});

/**
 * Declares an entity type that is a plain object, or whatever `fromRow` makes of a row's properties: an immutable
 * class, or one with `#private` fields. Its changes are found by comparing it with a snapshot.
 *
 * @example
 * const StudentRow = mapped<Student>('Student', (row) => new Student(row.id, row.name));
 */
export function mapped<E extends object>(name: string, fromRow?: (row: EntityData<E>) => E): EntityType<E> {
  const type = { entityName: name };
  const build = (fromRow ?? ((row) => row)) as Mapping['build'];
  makers.set(
    type,
    mappedMaker({
      build,
      prototype: Object.prototype,
      accepts: (entity) => !Array.isArray(entity) && !(STATE in entity),
    }),
  );
  return type as EntityType<E>;
}
