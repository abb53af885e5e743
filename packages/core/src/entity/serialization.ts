import { types } from 'node:util';
import type { PartProperty } from '../schema/properties';
import { perTable, type TableModel } from '../schema/table-model';
import { isPlainObject } from '../values/json';
import { holdersOf, leafOf } from './property-values';
import { type Copier, recordCopier } from './record-copier';
import { type EntityState, makerOf, STATE, tryStateOf } from './state-access';

type Data = Record<string, unknown>;

/** The entities and objects that are being written, innermost first. */
type Path = { readonly item: object; readonly outer: Path } | undefined;

function isOn(path: Path, item: object): boolean {
  for (let step = path; step; step = step.outer) if (step.item === item) return true;
  return false;
}

function plain(value: unknown, path: Path): unknown {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? String(value) : value;
  const state = tryStateOf(value);
  if (!state) return plainData(value, path);
  if (isOn(path, state)) return keyJson(state);
  return hasOwnToJson(state, value) ? ownJson(value as { toJSON(): unknown }, path) : entityJson(state, path);
}

/** What is being written around the entity whose own `toJSON` is running. That may call `toJson`, and lead in a circle. */
let around: Path;

function ownJson(entity: { toJSON(): unknown }, path: Path): unknown {
  const outer = around;
  around = path;
  try {
    return entity.toJSON();
  } finally {
    around = outer;
  }
}

function plainData(value: object, outer: Path): unknown {
  if (types.isDate(value)) return value.toJSON();
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if ((!Array.isArray(value) && !isPlainObject(value)) || isOn(outer, value)) return value;
  const path = { item: value, outer };
  return Array.isArray(value)
    ? value.map((item) => plain(item, path))
    : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item, path)]));
}

function hasOwnToJson({ isSilent, values }: EntityState, entity: object): boolean {
  if (!isSilent) return values.toJSON !== toJSON;
  const prototype = Object.getPrototypeOf(entity) as object | null;
  return prototype !== null && Object.hasOwn(prototype, 'toJSON');
}

function keyJson({ table, values }: EntityState): Data {
  const names =
    table?.key
      .map((column) => holdersOf(table)[column.index]![0]!)
      .filter((property) => !property.hidden)
      .map((property) => property.name) ?? [];
  const keyOf = (value: unknown): unknown => {
    const state = tryStateOf(value);
    return state ? keyJson(state) : plain(value, undefined);
  };
  return Object.fromEntries(names.map((name) => [name, keyOf(values[name])]));
}

function withoutHiddenLeaves(property: PartProperty, json: unknown): unknown {
  for (const { column, path } of property.leaves) {
    if (!column.spec.hidden) continue;
    // An instance of a class was not copied, and must not be changed.
    const owner = leafOf(json, path.slice(0, -1));
    if (isPlainObject(owner)) Reflect.deleteProperty(owner, path.at(-1)!);
    else if (owner) return undefined;
  }
  return json;
}

function copierFor(properties?: TableModel['properties']): Copier<Path> {
  return recordCopier((name) => {
    const property = properties?.get(name);
    if (property?.hidden) return undefined;
    if (property?.kind !== 'part') return { name, convert: plain };
    return { name, convert: (value, path) => withoutHiddenLeaves(property, plain(value, path)) };
  });
}

const copierOf = perTable((table) => copierFor(table.properties));
/** A new entity has no table yet. */
const copyUnbound = copierFor();

function entityJson(state: EntityState, outer: Path): Data {
  state.pull();
  return (state.table ? copierOf(state.table) : copyUnbound)(state.values, { item: state, outer });
}

const instanceMember = perTable((table): PropertyDescriptor => {
  function toJSON(this: Data): Data {
    return copierOf(table)(this, { item: tryStateOf(this) ?? this, outer: around });
  }
  return { value: toJSON, writable: true, configurable: true };
});

const hidesColumns = perTable((table) => table.columns.some(({ spec }) => spec.hidden));

/** Whether the table's entities have a `toJSON` of Sluice's, or lead by relations to some that have. */
const leadsToToJson = perTable((table) => {
  const reached = new Set([table]);
  for (const { relations } of reached) for (const { target } of relations) reached.add(target);
  return [...reached].some((other) => hidesColumns(other) || makerOf(other).makesProxies);
});

/**
 * Gives an object that is no proxy a `toJSON` where it needs one, unless it is frozen or has its own. It needs one to keep
 * hidden columns out, and when its members have one: each of those would write its owner again, with all the other members.
 */
export function provideToJson(
  instance: Data,
  table: TableModel,
  read: (instance: Data, name: string) => unknown,
): void {
  if ('toJSON' in instance) return;
  const isNeeded =
    hidesColumns(table) ||
    table.relations.some(({ name, target }) => read(instance, name) !== undefined && leadsToToJson(target));
  if (isNeeded) Reflect.defineProperty(instance, 'toJSON', instanceMember(table));
}

/** The member of every entity that does not have its own. */
export function toJSON(this: { readonly [STATE]: EntityState }): Data {
  return entityJson(this[STATE], around);
}
