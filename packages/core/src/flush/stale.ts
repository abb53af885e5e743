import { StaleEntityError } from '../errors/errors';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';

export function staleRows(table: TableModel, rows: number): StaleEntityError {
  const why = table.roles.version ? 'has been changed or deleted since it was loaded' : 'no longer exists';
  return new StaleEntityError(
    `The row of ${rows === 1 ? 'one' : `${rows} of the`} ${table.label}${rows === 1 ? '' : ' entities'} ${why}. Load it again, or call refresh().`,
    { table: table.name },
  );
}

export function staleColumn({ label, table }: ColumnModel): StaleEntityError {
  return new StaleEntityError(
    `${label} has been changed since this unit of work read it. Run the unit again, as retry: { onStale: true } does.`,
    { table: table.name },
  );
}
