import { types } from 'node:util';
import type { PartProperty, Property } from '../../schema/mapping/properties';
import { perTable, type TableModel } from '../../schema/tables/table-model';
import { hasFourDigitYear, instantText } from '../../types/instant-text';
import { isPlainObject } from '../../types/json';
import { type EntityState, STATE, tryStateOf } from '../state-access';
import { noteRead, openUnits } from '../tracking/read-tracking';
import { holdersOf } from '../values/cells';
import { leafOf } from '../values/parts';
import { linkJson, type Way } from './json-links';
import { DEEPEST, isOn, newStep, type Path, type Step, writeOrPostpone, writeWhole } from './json-path';
import { isInKey, rootRoute, type Route } from './json-route';
import { OwnCall } from './own-call';
import { type Copier, recordCopier } from './record-copier';

type Data = Record<string, unknown>;

/** Returns the step for an entity, or none if it is cut to its key. Every route has an end, so it needs no check for cycles. */
export function stepTo(state: EntityState, way: Way, path: Path): Step | undefined {
  if (way === 'cut' || (path && path.depth >= DEEPEST)) return undefined;
  if (way !== 'root' && (state.origin ?? way.isKeyOnly)) return newStep(state, path, way);
  return isOn(path, state) ? undefined : newStep(state, path, rootRoute(state));
}

/** Returns the JSON of any value. */
export function plain(value: unknown, path: Path, way: Way = 'root'): unknown {
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? String(value) : value;
  const state = tryStateOf(value);
  if (!state) return plainData(value, path);
  const step = stepTo(state, way, path);
  if (!step) return keyJson(state);
  if (hasOwnToJson(state, value)) return ownJson(value, step);
  return writeOrPostpone(entityJson, step);
}

/** What is being written around the entity whose own `toJSON` is running. That may call `toJson`, and lead in a circle. */
let around: Path;
/** That call, if the entity has a route. */
let running: OwnCall | undefined;

type Method = (this: object, key?: string) => unknown;

/** The program's own method behind each `toJSON` that `routeOwnToJson` has made. */
const ownMethods = new WeakMap<Method, Method>();

/** Own methods call each other on the stack. One that overflows it at less than this depth has a fault of its own. */
const LONG_CHAIN = 200;

function isStackOverflow(error: unknown): boolean {
  return types.isNativeError(error) && error.message === 'Maximum call stack size exceeded';
}

export function ownJson(entity: object, step: Step, key?: string): unknown {
  const outerPath = around;
  const outerCall = running;
  around = step.outer;
  running = step.route && new OwnCall(step);
  try {
    const method = (entity as { toJSON: Method }).toJSON;
    const json = (ownMethods.get(method) ?? method).call(entity, key);
    return running ? running.finish(json, plainWhole) : json;
  } catch (error) {
    if (step.depth < LONG_CHAIN || !isStackOverflow(error)) throw error;
    return keyJson(step.item as EntityState);
  } finally {
    around = outerPath;
    running = outerCall;
  }
}

function plainWhole(value: unknown, path: Path, way?: Way): unknown {
  return writeWhole((item) => plain(item, path, way), value);
}

function dateJson(date: Date): unknown {
  const isOrdinary = date.toJSON === Date.prototype.toJSON && date.toISOString === Date.prototype.toISOString;
  return isOrdinary && hasFourDigitYear(date.getTime()) ? `${instantText(date.getTime(), 'T')}Z` : date.toJSON();
}

function plainData(value: object, outer: Path): unknown {
  if (types.isDate(value)) return dateJson(value);
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if ((!Array.isArray(value) && !isPlainObject(value)) || isOn(outer, value)) return value;
  const path = newStep(value, outer, undefined);
  if (Array.isArray(value)) return value.map((item) => plain(item, path));
  const copy = { ...value };
  for (const key in copy) {
    const item = copy[key];
    if ((typeof item === 'object' || typeof item === 'bigint') && Object.hasOwn(copy, key))
      copy[key] = plain(item, path);
  }
  return copy;
}

function hasOwnToJson({ isSilent, values }: EntityState, entity: object): boolean {
  if (!isSilent) return values.toJSON !== toJSON;
  const prototype = Object.getPrototypeOf(entity) as object | null;
  return prototype !== null && Object.hasOwn(prototype, 'toJSON');
}

export function keyJson({ table, values }: EntityState): Data {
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

function converterOf(property: Property | undefined): (value: unknown, step: Step) => unknown {
  if (!property || property.kind === 'value') return plain;
  if (property.kind === 'part') {
    if (!property.leaves.some(({ column }) => column.spec.hidden)) return plain;
    // A part may hold an entity, which must be written by the time its hidden leaves are taken out.
    return (value, step) => withoutHiddenLeaves(property, plainWhole(value, step));
  }
  return (value, step) => (step.route ? linkJson(property, value, step, plain) : plain(value, step));
}

function copierFor(properties?: TableModel['properties']): Copier<Step> {
  return recordCopier((name) => {
    const property = properties?.get(name);
    return property?.hidden ? undefined : { name, convert: converterOf(property) };
  });
}

const copierOf = perTable((table) => copierFor(table.properties));
/** A new entity has no table yet. */
const copyUnbound = copierFor();

/** Returns the values that the entity would have if it were key-only. */
export function keyOnlyValues({ table, values }: EntityState, route: Route): Data {
  const kept: Data = {};
  for (const property of table!.properties.values()) {
    if (isInKey(property, route)) kept[property.name] = values[property.name];
  }
  return kept;
}

/** Writes a record of the table: an entity's values, or a class instance. */
export function recordJson(table: TableModel, record: Data, step: Step): Data {
  const { route } = step;
  if (!route) return copierOf(table)(record, step);
  if (route.isKeyOnly) return copierOf(table)(keyOnlyValues(step.item as EntityState, route), step);
  const json = copierOf(table)(record, step);
  for (const { name } of table.relations) {
    if (json[name] === undefined && record[name] !== undefined) Reflect.deleteProperty(json, name);
  }
  return json;
}

function entityJson(step: Step): Data {
  const state = step.item as EntityState;
  state.pull();
  if (openUnits.all > 0) noteRead(state);
  if (!state.table) return copyUnbound(state.values, step);
  return step.route ? recordJson(state.table, state.values, step) : copierOf(state.table)(state.values, step);
}

/**
 * Returns the step for an entity whose JSON the program asks for, or none if it is cut to its key. It is a root, unless
 * an own `toJSON` asks for that of its entity, or of one that its entity holds.
 */
export function firstStep(state: EntityState): Step | undefined {
  if (running?.step.item === state) return running.step;
  const held = running?.find(state);
  return held ? stepTo(state, held.way, held.outer) : newStep(state, around, rootRoute(state));
}

/** The member of every entity that does not have its own. */
export function toJSON(this: { readonly [STATE]: EntityState }): Data {
  const state = this[STATE];
  const step = firstStep(state);
  return step ? writeWhole(entityJson, step) : keyJson(state);
}

/** Makes the own `toJSON` of an `entity()`, if it has one, follow routes even where `JSON.stringify` calls it directly. */
export function routeOwnToJson(prototype: object): void {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'toJSON');
  const method = descriptor?.value as Method | undefined;
  if (!method) return;
  function routed(this: object, ...given: [key?: string]): unknown {
    const state = tryStateOf(this);
    if (!state?.origin || running?.step.item === state) return method!.apply(this, given);
    const step = firstStep(state);
    return step ? ownJson(this, step, given[0]) : keyJson(state);
  }
  ownMethods.set(routed, method);
  Object.defineProperty(prototype, 'toJSON', { ...descriptor, value: routed });
}
