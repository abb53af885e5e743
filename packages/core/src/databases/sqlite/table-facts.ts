import type { AskCatalog, TableFacts } from '../../ports/table-facts';
import { PLAIN_TABLE } from '../../rows/table-facts';
import type { TableModel } from '../../schema/tables/table-model';
import { quote } from './sql/quote';

/** After `fail`, unlike after `abort`, SQLite keeps what the statement has done so far. */
const SKIPS_ROWS = /\braise\s*\(\s*(ignore|fail)\b|\bor\s+fail\b/i;
const UPDATES_AFTER_INSERT = /\binsert\s+on\b[^]*\b(update|replace)\b/i;

const objectsIn = (catalog: string): string => `select type, sql from ${catalog} where tbl_name = ? collate nocase`;

export async function inspectTable({ schema, name }: TableModel, ask: AskCatalog): Promise<TableFacts> {
  const catalog = schema === undefined ? 'sqlite_master' : `${quote(schema)}.sqlite_master`;
  const objects = await ask(`${objectsIn(catalog)} union all ${objectsIn('sqlite_temp_master')}`, [name, name]);
  const triggers = objects.filter(([type]) => type === 'trigger').map(([, sql]) => sql!);
  const isView = objects.some(([type]) => type === 'view');
  const isVirtual = objects.some(([, sql]) => /^create\s+virtual\b/i.test(sql!));
  return {
    ...PLAIN_TABLE,
    isView,
    divertsWrites: isView || isVirtual || triggers.some((sql) => SKIPS_ROWS.test(sql)),
    changesInsertedRows: triggers.some((sql) => UPDATES_AFTER_INSERT.test(sql)),
    column: () => (isVirtual ? { countsUp: true, defaultSql: undefined } : undefined),
  };
}
