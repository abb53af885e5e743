import { NotLoadedError, UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';
import type { Store } from '../../ports/store';
import type { Entity, EntityData, EntityType } from '../../schema/mapping/entity-type';
import { cloneData } from '../../types/snapshot';
import { EntityState } from '../entity-state';
import { routeOwnToJson, toJSON } from '../json/serialization';
import { withChanges } from '../relations/members';
import { type EntityMaker, makers, REDIRECT, STATE } from '../state-access';
import { noteRead, openUnits } from '../tracking/read-tracking';
import { guardUnsaved } from '../tracking/unsaved-values';
import { copyOf, isMutable } from '../values/property-values';
import { firstValuesCopier } from './first-values';

type Data = Record<string, unknown>;

/** Makes new, unsaved entities. Properties that are left out take the database's default when one is added. */
export interface EntityFactory<E> extends EntityType<E> {
  (values?: { [K in keyof EntityData<E>]?: EntityData<E>[K] | undefined }): E;
}

export const MEMBERS = ['flushChanges', 'discardChanges', 'delete', 'refresh', 'copy', 'toJSON', 'changedProperties'];

export function notLoaded(label: string, name: string): NotLoadedError {
  return new NotLoadedError(
    `${label}.${name} was not loaded. Load it with include(), db.load() or refresh(), or list it in filterColumns().`,
  );
}

export function storeOf(state: EntityState, verb: string): Store {
  const name = state.table?.label ?? state.values.constructor.name;
  if (state.isDeleted) throw new UsageError(`Cannot ${verb} this ${name}: it has been deleted.`);
  if (state.status === 'new' || !state.store)
    throw new UsageError(`Cannot ${verb} this ${name}: it is new. Add it to a sequence or a unit of work first.`);
  return state.store;
}

/** What stands behind each proxy: the entity's data as own properties, and its members on the prototype. */
class Target {
  #state: EntityState | undefined;

  static {
    // It is this very function, and no method that calls it, so that an entity's own `toJSON` can be told from it.
    Object.defineProperty(this.prototype, 'toJSON', { value: toJSON, writable: true, configurable: true });
  }

  static attach(target: Target): EntityState {
    return (target.#state = new EntityState(target as unknown as Data, new Proxy(target, HANDLER)));
  }

  get [STATE](): EntityState {
    return this.#state!;
  }

  [REDIRECT](state: EntityState): void {
    this.#state = state;
  }

  get changedProperties(): object {
    return this[STATE].changes();
  }

  async flushChanges(): Promise<number> {
    const state = this[STATE];
    return storeOf(state, 'flush').flushOne(state);
  }

  discardChanges(): void {
    this[STATE].discard();
  }

  async delete(): Promise<number> {
    const state = this[STATE];
    return storeOf(state, 'delete').deleteOne(state);
  }

  async refresh(): Promise<object> {
    const state = this[STATE];
    await storeOf(state, 'refresh').refresh(state);
    return state.entity;
  }

  copy(): object {
    const { values, table } = this[STATE];
    noteRead(this[STATE]);
    const copy = new (values.constructor as typeof Target)();
    for (const [name, value] of Object.entries(values)) {
      const property = table?.properties.get(name);
      const isGenerated =
        property?.kind === 'value' &&
        [property.column.spec].some((spec) => spec.generated ?? spec.role ?? spec.computed);
      if (!isGenerated && property?.kind !== 'relation')
        (copy as unknown as Data)[name] = property ? copyOf(property, value) : cloneData(value);
    }
    const state = Target.attach(copy);
    // The table says which of the values are hidden.
    state.bindTo(table);
    return state.entity;
  }
}

function write(target: Target, key: string | symbol, value: unknown): boolean {
  const state = target[STATE];
  if (key === '__proto__') throw new UsageError('An entity cannot have a property named __proto__.');
  // A symbol is the user's own business, and a member's setter does its own assigning.
  if (typeof key === 'symbol' || (!Object.hasOwn(target, key) && hasAccessor(target, key)))
    return Reflect.set(target, key, value);
  if (state.values === (target as unknown)) state.assign(key, value);
  else assignThroughTwin(target as unknown as Data, state, key, value);
  return true;
}

/** To a collection that the twin has not loaded, an assignment only adds. */
function assignThroughTwin(twin: Data, state: EntityState, key: string, value: unknown): void {
  const loaded = state.values[key];
  const onlyAdds = twin[key] === undefined && Array.isArray(loaded) && Array.isArray(value);
  state.assign(key, onlyAdds ? withChanges(loaded, { added: value, removed: [] }) : value);
  if (value !== undefined) twin[key] = state.values[key];
}

function hasAccessor(target: Target, key: string): boolean {
  return (
    key === 'changedProperties' ||
    (key in target && Object.getOwnPropertyDescriptor(Object.getPrototypeOf(target), key)?.get !== undefined)
  );
}

const HANDLER: ProxyHandler<Target> = {
  get(target, key) {
    if (key === STATE) return target[STATE];
    if (openUnits.all > 0 && typeof key === 'string') noteRead(target[STATE], key);
    const value = (target as unknown as Data)[key as string];
    if ((typeof value !== 'object' && value !== undefined) || value === null || typeof key === 'symbol') return value;
    const state = target[STATE];
    if (!state.isTracked) {
      const transaction = value && state.currentAuthor()?.transaction;
      if (transaction) guardUnsaved(value, transaction);
      return value;
    }
    const property = state.table!.properties.get(key);
    if (!property) return value;
    if (value === undefined && property.kind !== 'relation' && state.isStored) throw notLoaded(state.table!.label, key);
    if (isMutable(property, value)) state.handOut(property, value, state.currentAuthor());
    return value;
  },
  set: write,
  defineProperty: (target, key, descriptor) =>
    'value' in descriptor && descriptor.configurable !== false && write(target, key, descriptor.value),
  deleteProperty: (target, key) => write(target, key, undefined),
  // A frozen entity could not be given its generated key.
  preventExtensions: () => false,
  setPrototypeOf: () => false,
};

/** A member runs against the proxy, so that what it reads and writes is tracked. */
function addMembers(prototype: object, members: object, name: string): void {
  for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members))) {
    if (MEMBERS.includes(key) && key !== 'toJSON') throw new UsageError(`${name} cannot redefine ${key}.`);
    if ('value' in descriptor && typeof descriptor.value !== 'function') {
      throw new UsageError(
        `${name}.${key} must be a method or a getter. For a default value, use default() on its column.`,
      );
    }
    const accessors = {
      get(this: Target): unknown {
        return descriptor.get?.call(this[STATE].entity);
      },
      set(this: Target, value: unknown): void {
        if (!descriptor.set) throw new UsageError(`${name}.${key} has only a getter.`);
        descriptor.set.call(this[STATE].entity, value);
      },
    };
    Object.defineProperty(prototype, key, { ...('value' in descriptor ? descriptor : accessors), enumerable: false });
  }
}

/**
 * Declares an entity type from an interface. `members` adds its methods and getters.
 *
 * @example
 * const Employee = entity<Employee>('Employee', { get label() { return `${this.name} (${this.job})`; } });
 */
export function entity<E extends Entity>(name: string, members: Partial<E> & ThisType<E> = {}): EntityFactory<E> {
  const Class = class extends Target {};
  Object.defineProperty(Class, 'name', { value: name });
  addMembers(Class.prototype, members, name);
  routeOwnToJson(Class.prototype);
  const copyFirstValues = firstValuesCopier();
  const factory = (values: object = {}): object => {
    if (typeof values !== 'object' || values === null)
      throw new UsageError(`${name}() takes an object of values, not ${kindOf(values)}.`);
    const target = new Class();
    const { entity: created } = Target.attach(target);
    copyFirstValues(values as Data, target as unknown as Data);
    return created;
  };
  const maker: EntityMaker = {
    makesProxies: true,
    blank: () => new Class() as unknown as Data,
    create: (values) => Target.attach(values as unknown as Target),
    adopt: () => undefined,
    owns: (state) => state.values instanceof Class,
  };
  makers.set(factory, maker);
  // The proxy takes on whatever properties the interface declares.
  return Object.assign(factory, { entityName: name }) as unknown as EntityFactory<E>;
}
