import {
  findTable,
  isTemporal,
  isView,
  type MigrationSession,
  named,
  type Rename,
  type Respelling,
  type Table,
} from 'sluice-orm/internal';
import type { DeclaredTable } from './declared-tables';

/** `renamed` are the database's tables under their new names. */
export async function respellings(
  session: MigrationSession,
  wanted: readonly DeclaredTable[],
  renamed: readonly Table[],
  renames: readonly Rename[],
): Promise<Respelling[]> {
  const { migrator, ddl } = session;
  const found: Respelling[] = [];
  for (const table of wanted.filter((each) => !isView(each))) {
    const columns = findTable(renamed, table)?.columns ?? [];
    const oldTable = renames.find(({ column, to }) => column === undefined && to === table.name)?.table ?? table;
    for (const { name, type } of table.described) {
      const isStored = [columns, table.columns].every((list) => named(list, name) && !named(list, name)!.computed);
      if (!isStored || !isTemporal(type)) continue;
      const oldName = renames.find((rename) => rename.column && rename.table.name === table.name && rename.to === name);
      const change = await migrator.findRespelling?.(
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
