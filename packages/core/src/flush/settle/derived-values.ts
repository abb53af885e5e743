import { type Home, propertyFrom } from '../../entity/loading/merging';
import { tryStateOf } from '../../entity/state-access';
import { storedCell } from '../../entity/values/cells';
import { fillSameColumns } from '../../rows/automatic-columns';
import type { Property } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import { userValue } from '../../types/value-type';
import type { Row } from '../values';

function derivedProperties({ table, entity, cells, supplied }: Row): Property[] {
  const { properties: own, moves } = entity!;
  const isDerived = (property: Property, column: ColumnModel): boolean =>
    cells[column.index] !== undefined && (!own.includes(property) || supplied.includes(column));
  return [...table.properties.values()].filter(
    (property) =>
      (property.kind === 'reference' && moves?.has(property.link)) ||
      property.columns.some((column) => isDerived(property, column)),
  );
}

/** The values that an entity's row got from someone else: the database, a collection, or another property of its column. */
export class DerivedValues {
  private last: { readonly row: Row; readonly properties: readonly Property[] } | undefined;

  constructor(private readonly home: Home) {}

  propertiesOf(row: Row): readonly Property[] {
    const { last } = this;
    // The rows of a batch are alike, and share their lists.
    const isAlike =
      last?.row.table === row.table &&
      last.row.entity!.properties === row.entity!.properties &&
      last.row.supplied === row.supplied &&
      last.row.entity!.moves === row.entity!.moves &&
      fillSameColumns(last.row.cells, row.cells);
    if (!isAlike) this.last = { row, properties: derivedProperties(row) };
    return this.last!.properties;
  }

  /** `undefined` where the value is not known. */
  valueOf(row: Row, property: Property): unknown {
    if (property.kind === 'value') return userValue(property.column.type, row.cells[property.column.index]);
    return this.assembled(row, property);
  }

  private assembled({ cells, entity }: Row, property: Property): unknown {
    const { moves, state } = entity!;
    if (property.kind === 'reference' && moves?.has(property.link)) return moves.get(property.link)?.entity ?? null;
    const cell = (column: ColumnModel): unknown =>
      cells[column.index] === undefined ? storedCell(state, column) : cells[column.index];
    const value = propertyFrom(property, cell, this.home);
    // A part keeps whatever else it holds.
    const held = state.values[property.name];
    return property.kind === 'part' && value && held && !tryStateOf(held) ? { ...held, ...value } : value;
  }
}
