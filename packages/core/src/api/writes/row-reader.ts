import { expected, invalidValue, Misfit } from '../../errors/misfit';
import { givenColumn } from '../../rows/assignments';
import { type Cells, emptyCells } from '../../rows/automatic-columns';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { TableModel } from '../../schema/tables/table-model';

/** Makes the function that checks each row of a batch, and puts its values into cells. */
export function rowReader(
  table: TableModel,
  { skipsUndefined }: { readonly skipsUndefined: boolean },
): (row: unknown) => Cells {
  /** The columns of the last row, in the order of its keys. The next row nearly always has the same. */
  const columns: ColumnModel[] = [];
  return (row) => {
    if (typeof row !== 'object' || row === null || Array.isArray(row))
      throw invalidValue(`a row of ${table.name}`, expected('an object', row));
    const cells = emptyCells(table);
    let position = 0;
    // Inside `for…in`, V8 reads a property and tests that it is the row's own without looking it up.
    for (const key in row) {
      if (!Object.prototype.hasOwnProperty.call(row, key)) continue;
      const value = (row as Record<string, unknown>)[key];
      if (columns[position]?.key !== key) columns[position] = givenColumn(table, key);
      const column = columns[position++]!;
      // The database would refuse it too, but could not say which row it was.
      if (value === null && !column.nullable) throw invalidValue(column.label, new Misfit('it cannot be null'));
      if (value !== undefined || !skipsUndefined) cells[column.index] = column.check(value);
    }
    return cells;
  };
}
