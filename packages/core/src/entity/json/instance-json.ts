import { perTable, type TableModel } from '../../schema/tables/table-model';
import { type EntityState, makerOf, tryStateOf } from '../state-access';
import type { IncludeTree } from './include-tree';
import { linkJson, type Way } from './json-links';
import { newStep, type Path, type Step, writeOrPostpone, writeWhole } from './json-path';
import { firstStep, keyJson, keyOnlyValues, ownJson, plain, recordJson, stepTo } from './serialization';

type Data = Record<string, unknown>;
type Read = (instance: Data, name: string) => unknown;

const hidesColumns = perTable((table) => table.columns.some(({ spec }) => spec.hidden));

/** Whether the table's entities have a `toJSON` of Sluice's, or lead by relations to some that have. */
const leadsToToJson = perTable((table) => {
  const reached = new Set([table]);
  for (const { relations } of reached) for (const { target } of relations) reached.add(target);
  return [...reached].some((other) => hidesColumns(other) || makerOf(other).makesProxies);
});

/**
 * An instance needs its values converted to keep hidden columns out, and when its members have a `toJSON`: each of
 * those would write its owner again, with all the other members.
 */
function needsConversion(instance: Data, table: TableModel, read: Read): boolean {
  return (
    hidesColumns(table) ||
    table.relations.some(({ name, target }) => read(instance, name) !== undefined && leadsToToJson(target))
  );
}

function joinsEveryReference(table: TableModel, joins: IncludeTree): boolean {
  for (const property of table.properties.values()) {
    if (property.kind !== 'reference') continue;
    const branch = joins.branches.get(property.name);
    if (!branch || !joinsEveryReference(property.link.target, branch)) return false;
  }
  return true;
}

/** Whether the identity map may lead `JSON.stringify` from this instance to more than was loaded with it. */
function needsRoute(instance: Data, table: TableModel, read: Read): boolean {
  const origin = tryStateOf(instance)?.origin;
  if (!origin) return false;
  if (origin.joins && !joinsEveryReference(table, origin.joins)) return true;
  return table.relations.some(({ name }) => read(instance, name) !== undefined);
}

/** Copies an instance that would have no `toJSON` outside a unit. Its other fields are left to `JSON.stringify`. */
function unconvertedJson(instance: Data, step: Step): Data {
  const state = step.item as EntityState;
  state.pull();
  const json = step.route?.isKeyOnly ? keyOnlyValues(state, step.route) : { ...instance };
  for (const property of state.table!.properties.values()) {
    const { name } = property;
    if ((property.kind !== 'reference' && property.kind !== 'relation') || json[name] === undefined) continue;
    json[name] = linkJson(property, json[name], step, unconverted);
    if (json[name] === undefined) Reflect.deleteProperty(json, name);
  }
  return json;
}

/** Writes what such an instance holds, each entity as `JSON.stringify` would have. */
function unconverted(value: unknown, path: Path, way: Way): unknown {
  const state = tryStateOf(value);
  if (!state?.isSilent || !state.table) return plain(value, path, way);
  const instance = value as Data;
  const step = stepTo(state, way, path);
  if (!step) return keyJson(state);
  if ('toJSON' in instance && instance.toJSON !== memberOf(state.table).value) return ownJson(instance, step);
  return writeOrPostpone((own) => instanceJson(instance, state.table!, own), step);
}

function instanceJson(instance: Data, table: TableModel, step: Step): Data {
  if (!step.route) return recordJson(table, instance, step);
  const state = step.item as EntityState;
  state.pull();
  const isConverted = needsConversion(instance, table, (_, name) => state.values[name]);
  return isConverted ? recordJson(table, instance, step) : unconvertedJson(instance, step);
}

const memberOf = perTable((table): PropertyDescriptor => {
  function toJSON(this: Data): Data {
    const state = tryStateOf(this);
    const step = state ? firstStep(state) : newStep(this, undefined, undefined);
    return step ? writeWhole((first) => instanceJson(this, table, first), step) : keyJson(state!);
  }
  return { value: toJSON, writable: true, configurable: true };
});

/** Gives an object that is no proxy a `toJSON` where it needs one, unless it is frozen or has its own. */
export function provideToJson(instance: Data, table: TableModel, read: Read): void {
  if ('toJSON' in instance) return;
  if (needsConversion(instance, table, read) || needsRoute(instance, table, read))
    Reflect.defineProperty(instance, 'toJSON', memberOf(table));
}
