import type { Transaction } from '../execution/transaction';
import type { ColumnModel } from '../schema/column-model';
import type { Property } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import { userValue } from '../values/value-type';
import type { EntityState, Owner, Store } from './entity-state';
import { originOfRead } from './load-notes';
import { buildPart } from './parts';
import { asKindOf, sameProperty } from './property-values';
import { makerOf, tryStateOf } from './state-access';

/** Takes from an older reading of an entity's row, such as a stream's, only what the entity lacks. */
export function complete(state: EntityState, older: Readonly<Record<string, unknown>>): EntityState {
  const missing = Object.entries(older).filter(([name]) => state.values[name] === undefined);
  return merge(state, Object.fromEntries(missing), undefined, false);
}

/**
 * Takes a newer reading of an entity's row. While changes are pending, the version stays as it was, unless
 * `takesVersion`: otherwise a write based on old values would pass for an up-to-date one.
 */
export function merge(
  state: EntityState,
  fresh: Readonly<Record<string, unknown>>,
  transaction: Transaction | undefined,
  takesVersion: boolean,
): EntityState {
  state.pull();
  const { properties, roles } = state.table!;
  const keepsVersion = roles.version && !takesVersion && (state.status === 'deleting' || state.changed().length > 0);
  for (const name of Object.keys(fresh)) {
    const property = properties.get(name);
    const held = state.values[name];
    if (!property || property.kind === 'relation' || (held === fresh[name] && !state.baseline(name))) continue;
    if (keepsVersion && held !== undefined && property.columns[0] === roles.version) continue;
    const [referent, reread] = property.kind === 'reference' ? [tryStateOf(held), tryStateOf(fresh[name])] : [];
    if (referent && reread && referent !== reread && sameProperty(property, held, fresh[name]))
      merge(referent, reread.values, transaction, false);
    // What was merely not loaded before stays loaded after a rollback.
    state.receive(property, fresh[name], held === undefined ? undefined : transaction);
  }
  return state;
}

export interface Home {
  readonly store: Store | undefined;
  readonly unit: Owner | undefined;
}

/** A property's value from canonical column values, or `undefined` where one of them is not known. */
export function propertyFrom(property: Property, cellOf: (column: ColumnModel) => unknown, home: Home): unknown {
  const cells = property.columns.map(cellOf);
  if (property.kind === 'reference' && cells.includes(null)) return null;
  if (cells.includes(undefined) || property.kind === 'relation') return undefined;
  if (property.kind === 'value') return userValue(property.column.type, cells[0]);
  if (property.kind === 'part')
    return buildPart(
      property,
      property.leaves.map(({ column }, i) => userValue(column.type, cells[i])),
    );
  return keyOnlyEntity(property.link.target, property.link.targetColumns, cells, home).entity;
}

/** The entity of a row of which only these columns are known. */
export function keyOnlyEntity(
  table: TableModel,
  columns: readonly ColumnModel[],
  cells: readonly unknown[],
  home: Home,
): EntityState {
  const cellOf = (column: ColumnModel): unknown => asKindOf(column, cells[columns.indexOf(column)]);
  const key = table.key.map(cellOf);
  const identity = key.length > 0 && !key.includes(undefined) ? identityOf(key) : undefined;
  const known = identity === undefined ? undefined : home.unit?.find(table, identity);
  if (known) return known;
  const maker = makerOf(table);
  const values = maker.blank();
  for (const property of table.properties.values()) {
    const value = propertyFrom(property, cellOf, home);
    if (value !== undefined) values[property.name] = value;
  }
  const state = Object.assign(maker.create(values), { table, store: home.store, status: 'stored' as const });
  if (home.unit) state.origin = originOfRead(table);
  if (identity !== undefined) home.unit?.register(state, identity);
  return state;
}
