import { expected, invalidValue } from '../../errors/misfit';
import type { Property, ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import { perTable } from '../../schema/tables/table-model';
import { identityOf } from '../../types/snapshot';
import { type EntityState, tryStateOf } from '../state-access';
import { leafOf } from './parts';

type Stored = Exclude<Property, RelationProperty>;

/** For each column, the properties that hold its value. */
export const holdersOf = perTable((table): Stored[][] =>
  table.columns.map((column) =>
    [...table.properties.values()].filter((property): property is Stored => property.columns.includes(column)),
  ),
);

export function referentOf(property: ReferenceProperty | RelationProperty, value: unknown, label: string): EntityState {
  const state = tryStateOf(value, property.kind === 'reference' ? property.link.target : property.target);
  if (!state) throw invalidValue(label, expected('an entity of the table that it refers to', value));
  return state;
}

/** A column's canonical value as one property holds it; `undefined` where that is not known. */
export function cellIn(property: Stored, value: unknown, column: ColumnModel): unknown {
  if (value === undefined) return undefined;
  if (property.kind === 'value') return column.check(value);
  if (property.kind === 'part') {
    const leaf = leafOf(value, property.leaves.find((candidate) => candidate.column === column)!.path);
    return leaf === undefined ? undefined : column.check(leaf);
  }
  const { link } = property;
  // A composite reference may share a NOT NULL column, such as a tenant's key, which stays when the reference goes.
  if (value === null) return column.nullable || link.columns.every((other) => !other.nullable) ? null : undefined;
  const target = link.targetColumns[link.columns.indexOf(column)]!;
  const cell = storedCell(referentOf(property, value, column.label), target);
  return cell === null || cell === undefined ? cell : asKindOf(column, cell);
}

/** An `int` column may refer to a `long` one, and the other way round. */
export function asKindOf({ type }: ColumnModel, cell: unknown): unknown {
  if (type.kind === 'long') return typeof cell === 'number' ? BigInt(cell) : cell;
  return typeof cell === 'bigint' ? Number(cell) : cell;
}

/** A column's canonical value as the entity holds it now. */
export function currentCell(state: EntityState, column: ColumnModel): unknown {
  for (const property of holdersOf(column.table)[column.index]!) {
    const cell = cellIn(property, state.values[property.name], column);
    if (cell !== undefined) return cell;
  }
  return undefined;
}

/** A column's canonical value as the row holds it. For an entity that has no row yet, what it would be inserted with. */
export function storedCell(state: EntityState, column: ColumnModel): unknown {
  for (const property of holdersOf(column.table)[column.index]!) {
    const cell = cellIn(property, state.storedValue(property.name), column);
    if (cell !== undefined) return cell;
  }
  return undefined;
}

export function storedCells(state: EntityState, columns: readonly ColumnModel[]): unknown[] | undefined {
  const cells = columns.map((column) => storedCell(state, column));
  return cells.length === 0 || cells.includes(undefined) || cells.includes(null) ? undefined : cells;
}

export function identityOfState(state: EntityState, columns = state.table!.key): unknown {
  const cells = storedCells(state, columns);
  return cells && identityOf(cells);
}
