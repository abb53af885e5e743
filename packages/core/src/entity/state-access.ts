import { UsageError } from '../errors/errors';
import { kindOf } from '../errors/misfit';
import { tryMetaOf } from '../schema/tables/meta';
import type { TableModel } from '../schema/tables/table-model';
import type { EntityState } from './entity-state';

export type { EntityState };

export const STATE = Symbol.for('sluice.state');

export const REDIRECT = Symbol('redirect');

/** What stands behind a proxy. It can be told to serve the state of another entity of its row. */
export interface Redirectable {
  [REDIRECT](state: EntityState): void;
}

/** Makes and recognises the entities of one type. */
export interface EntityMaker {
  /** Its entities come from `entity()`, and have the members of `Entity`. */
  readonly makesProxies: boolean;
  /** An empty record for an entity's values. */
  blank(): Record<string, unknown>;
  /** The state of a new entity around values that came from `blank`. */
  create(values: Record<string, unknown>): EntityState;
  /** The state of an object that Sluice has not seen before, if it can be an entity of this type. */
  adopt(entity: object, table: TableModel): EntityState | undefined;
  owns(state: EntityState): boolean;
}

/** Entities that are not proxies cannot carry their state. */
export const foreignStates = new WeakMap<object, EntityState>();

/** The maker of each entity type. `entity()` and `mapped()` add theirs, and `table()` adds that of a class. */
export const makers = new WeakMap<object, EntityMaker>();

/** With `table`, only an entity that can be one of its rows, even if Sluice has not seen it before. */
export function tryStateOf(entity: unknown, table?: TableModel): EntityState | undefined {
  if (typeof entity !== 'object' || entity === null) return undefined;
  const state = (entity as { [STATE]?: EntityState })[STATE] ?? foreignStates.get(entity);
  if (!table || state?.table === table) return state;
  const maker = makerOf(table);
  return state ? (maker.owns(state) ? state : undefined) : maker.adopt(entity, table);
}

export function stateOf(entity: unknown, table?: TableModel): EntityState {
  const state = tryStateOf(entity, table);
  if (state) return state;
  const wanted = table
    ? `an entity of ${table.name}, as ${table.label}({ … }) makes one`
    : 'an entity that was loaded or added';
  throw new UsageError(`Expected ${wanted}, got ${tryMetaOf(entity) ? 'a table' : kindOf(entity)}.`);
}

export function makerOf({ entityType, name }: TableModel): EntityMaker {
  if (!entityType) throw new UsageError(`${name} has no entity. Query it with db.from(), or give table() an entity.`);
  const maker = makers.get(entityType);
  if (!maker) throw new UsageError("A table's entity must come from entity() or mapped(), or be a class.");
  return maker;
}
