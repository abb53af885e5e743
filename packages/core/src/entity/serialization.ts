import { types } from 'node:util';
import type { PartProperty } from '../schema/properties';
import { perTable, type TableModel } from '../schema/table-model';
import { isPlainObject } from '../values/json';
import { holdersOf, leafOf } from './property-values';
import { type Copier, recordCopier } from './record-copier';
import { type EntityState, tryStateOf } from './state-access';

type Data = Record<string, unknown>;

/** `path` holds the entities and objects that are being written, outermost first. */
function plain(value: unknown, path: unknown[]): unknown {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? String(value) : value;
  const state = tryStateOf(value);
  if (state) return path.includes(state) ? keyJson(state) : nestedJson(state, value, path);
  if (types.isDate(value)) return value.toJSON();
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if ((!Array.isArray(value) && !isPlainObject(value)) || path.includes(value)) return value;
  path.push(value);
  const result = Array.isArray(value)
    ? value.map((item) => plain(item, path))
    : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item, path)]));
  path.pop();
  return result;
}

/** An entity type may have a `toJSON` of its own, which `JSON.stringify` will then call. */
function nestedJson(state: EntityState, entity: object, path: unknown[]): unknown {
  // A proxy has the prototype of its target, which is much quicker to ask.
  const prototype = Object.getPrototypeOf(state.isSilent ? entity : state.values) as object | null;
  return prototype && Object.hasOwn(prototype, 'toJSON') ? entity : entityJson(state, path);
}

function keyJson({ table, values }: EntityState): Data {
  const names =
    table?.key
      .map((column) => holdersOf(table)[column.index]![0]!)
      .filter((property) => !property.hidden)
      .map((property) => property.name) ?? [];
  const keyOf = (value: unknown): unknown => {
    const state = tryStateOf(value);
    return state ? keyJson(state) : plain(value, []);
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

function copierFor(properties?: TableModel['properties']): Copier<unknown[]> {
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

export function entityJson(state: EntityState, path: unknown[] = []): Data {
  state.pull();
  path.push(state);
  const json = (state.table ? copierOf(state.table) : copyUnbound)(state.values, path);
  path.pop();
  return json;
}
