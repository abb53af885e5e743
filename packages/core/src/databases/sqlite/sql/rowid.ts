import { quoteText } from '../../../sql/compiler/standard-sql';
import { quote } from './quote';

/**
 * A query that gives a row if each row inserted into the table gets a greater key than the one before. The key must
 * be the rowid, which is the one primary key without an index. No trigger may delete rows meanwhile, and SQLite picks
 * at random once the greatest rowid is taken.
 */
export function ascendingKeyQuery(table: string, key: string): string {
  const name = quoteText(table);
  const triggersIn = (catalog: string): string =>
    `select 1 from ${catalog} where type = 'trigger' and tbl_name = ${name} collate nocase`;
  return [
    `select 1 from pragma_table_info(${name}) where pk = 1 and name = ${quoteText(key)} collate nocase`,
    `not exists (select 1 from pragma_index_list(${name}) where origin = 'pk')`,
    `not exists (${triggersIn('sqlite_master')} union all ${triggersIn('sqlite_temp_master')})`,
    `coalesce((select max(${quote(key)}) from ${quote(table)}), 0) < (1 << 62)`,
  ].join(' and ');
}
