import {
  type CatalogTable,
  findTable,
  isTemporal,
  isView,
  type MigrationSession,
  named,
  type Rename,
  type Respelling,
} from 'sluice-orm/internal';
import type { DeclaredTable } from './declared-tables';

/**
 * Finds the columns whose dates are stored in another spelling than is declared. `renamed` are the database's tables
 * under their new names.
 */
export async function respellings(
  session: MigrationSession,
  wanted: readonly DeclaredTable[],
  renamed: readonly CatalogTable[],
  renames: readonly Rename[],
): Promise<Respelling[]> {
  const { migrator, ddl } = session;
  const found: Respelling[] = [];
  for (const table of wanted.filter((each) => !isView(each))) {
    const columns = findTable(renamed, table)?.columns ?? [];
    const oldTable = renames.find(({ column, to }) => column === undefined && to === table.name)?.table ?? table;
    for (const { name, computed, description } of table.columns) {
      const { type } = description;
      const live = named(columns, name);
      const isStored = live !== undefined && !live.computed && !computed;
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
