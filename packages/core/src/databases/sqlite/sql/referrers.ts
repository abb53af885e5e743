import type { TableName } from '../../../schema/ddl/ddl';
import { quoteText } from '../../../sql/compiler/standard-sql';
import { quote } from './quote';

/** SQLite empties a table before it drops it, and that cascades into the tables which refer to it. */
export function referringTablesQuery(dropped: readonly TableName[]): string {
  const schemas = [...new Set(dropped.map(({ schema }) => schema))];
  const queries = schemas.map((schema) => {
    const names = dropped.filter((table) => table.schema === schema).map(({ name }) => quoteText(name));
    const list = `(${names.join(', ')})`;
    const database = schema ?? 'main';
    return (
      `select t.name as \`0\` from ${quote(database)}.sqlite_master as t, ` +
      `pragma_foreign_key_list(t.name, ${quoteText(database)}) as k ` +
      `where t.type = 'table' and k.\`table\` collate nocase in ${list} and t.name collate nocase not in ${list}`
    );
  });
  return queries.join(' union ');
}
