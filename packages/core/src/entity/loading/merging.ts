import type { Store } from '../../ports/store';
import type { Property } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';
import { identityOf } from '../../types/snapshot';
import { userValue } from '../../types/value-type';
import type { EntityState } from '../entity-state';
import { originOfRead } from '../json/load-notes';
import { makerOf, tryStateOf } from '../state-access';
import type { Author } from '../tracking/author';
import { watchOutdated } from '../tracking/outdated-values';
import { asKindOf, holdersOf } from '../values/cells';
import { buildPart } from '../values/parts';
import { sameStored } from '../values/property-values';

type Values = Readonly<Record<string, unknown>>;

/**
 * How a row came to be read again: by a query, under a lock, or by `refresh()`. Only the last two move on what a unit
 * checks its writes against.
 */
export type Reading = 'query' | 'lock' | 'refresh';

export const versionOf = ({ roles: { version } }: TableModel): Property | undefined =>
  version && holdersOf(version.table)[version.index]![0];

/** Takes from a reading of an entity's row only what the entity lacks. It stays loaded after a rollback. */
export function complete(state: EntityState, values: Values): EntityState {
  for (const [name, value] of Object.entries(values)) {
    const property = state.values[name] === undefined ? state.table!.properties.get(name) : undefined;
    if (property && property.kind !== 'relation') state.replace(property, value, undefined);
  }
  return state;
}

/** Whether somebody has written the row since the entity's version. */
function hasNewerVersion(state: EntityState, version: Property | undefined, fresh: Values): boolean {
  return version !== undefined && (fresh[version.name] as number) > (state.storedValue(version.name) as number);
}

/**
 * Takes a newer reading of an entity's row: clean properties follow it, and changed ones stay changed. While changes are
 * pending, only `refresh()` takes the version, or a write based on old values would pass for an up-to-date one.
 */
export function merge(state: EntityState, fresh: Values, author: Author | undefined, reading: Reading): EntityState {
  state.pull();
  const { properties } = state.table!;
  const version = versionOf(state.table!);
  const firstReads = author?.unit?.firstReads;
  const isPending = state.status === 'deleting' || state.hasChanges;
  const movesOn =
    reading === 'refresh' || (!isPending && (reading === 'lock' || firstReads?.takesAsFirstRead(state) === true));
  const remembers =
    !movesOn &&
    firstReads !== undefined &&
    (firstReads.isGuarded || hasNewerVersion(state, version, fresh)) &&
    !firstReads.isLocked(state);
  for (const name of Object.keys(fresh)) {
    const property = properties.get(name);
    const held = state.values[name];
    const value = fresh[name];
    const track = state.findTrack(name);
    if (!property || property.kind === 'relation' || (held === value && !track)) continue;
    if (held === undefined && !track) {
      state.replace(property, value, undefined);
      continue;
    }
    if (property === version && isPending && reading !== 'refresh') continue;
    // Another transaction has a change in flight, which this reading knows nothing of.
    if (track?.hasLayersOutside(author?.transaction)) continue;
    if (!sameStored(property, state.storedValue(name), value)) {
      if (remembers) firstReads.pin(state, property, author!.transaction);
      track?.compare();
      const handedOut = track && (track.holds ?? state.holds) ? track.seen : undefined;
      const wasPending = track?.isPendingFor(author?.transaction) ?? false;
      state.receive(property, value, author);
      // A change that happens to equal the newer value was still worked out from the older one, and must be checked.
      if (remembers && wasPending && !track!.isChanged) state.record(name, property, track!.value, author);
      if (firstReads && handedOut && handedOut.value !== state.values[name])
        watchOutdated(state, property, handedOut, author);
      // A result that was worked out from the older value may happen to equal the newer one.
      if (remembers) state.noticeNextAssignment(property, author!);
    } else if (property.kind === 'reference') {
      const [referent, reread] = [tryStateOf(state.storedValue(name)), tryStateOf(value)];
      if (referent && reread && referent !== reread) merge(referent, reread.values, author, 'query');
    }
  }
  if (movesOn) firstReads?.moveOn(state, undefined, author!.transaction);
  return state;
}

/** Where an entity that is made without a query belongs. */
export interface Home {
  readonly store: Store | undefined;
  readonly author: Author | undefined;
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
  const unit = home.author?.unit;
  const known = identity === undefined ? undefined : unit?.identities.find(table, identity);
  if (known) return known;
  const maker = makerOf(table);
  const values = maker.blank();
  for (const property of table.properties.values()) {
    const value = propertyFrom(property, cellOf, home);
    if (value !== undefined) values[property.name] = value;
  }
  const state = Object.assign(maker.create(values), { table, store: home.store, status: 'stored' as const });
  if (unit) state.origin = originOfRead(table);
  if (identity !== undefined) unit?.identities.register(state, identity);
  if (unit && state.isSilent) state.hold(home.author);
  return state;
}
