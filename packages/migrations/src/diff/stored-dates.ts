import type { DateSpelling } from 'sluice-orm';
import { findTable, isView, named, type Table, type TableName } from '../catalog/catalog';
import { isTemporal } from '../catalog/column-types';
import type { Session } from '../session/session';
import type { DeclaredTable } from './declared-tables';
import type { Rename } from './renames';

/** `date` is a day without a time. */
export type Spelling = DateSpelling | 'date';

/** A column whose dates are stored in another spelling than its table declares, so that comparisons miss them. */
export interface Respelling {
  readonly table: TableName;
  readonly column: string;
  readonly from: Spelling;
  readonly to: Spelling;
}

/** `renamed` are the database's tables under their new names. */
export async function respellings(
  session: Session,
  wanted: readonly DeclaredTable[],
  renamed: readonly Table[],
  renames: readonly Rename[],
): Promise<Respelling[]> {
  const { dialect, ddl } = session;
  const found: Respelling[] = [];
  for (const table of wanted.filter((each) => !isView(each))) {
    const columns = findTable(renamed, table)?.columns ?? [];
    const oldTable = renames.find(({ column, to }) => column === undefined && to === table.name)?.table ?? table;
    for (const { name, type } of table.described) {
      const isStored = [columns, table.columns].every((list) => named(list, name) && !named(list, name)!.computed);
      if (!isStored || !isTemporal(type)) continue;
      const oldName = renames.find((rename) => rename.column && rename.table.name === table.name && rename.to === name);
      const change = await dialect.findRespelling?.(
        session,
        ddl.table(oldTable),
        ddl.name(oldName?.column ?? name),
        type,
      );
      if (change) found.push({ table, column: name, ...change });
    }
  }
  return found;
}
