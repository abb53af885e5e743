import type { AskCatalog, ColumnFacts, ColumnLimits, TableFacts } from '../../ports/table-facts';
import { PLAIN_TABLE } from '../../rows/table-facts';
import type { TableModel } from '../../schema/tables/table-model';

const IS_TABLE = 'table_schema = coalesce(?, database()) and table_name = ?';

// A role sees a table's triggers only if it has the right TRIGGER.
const QUERY = `select column_name, extra, column_default, privileges,
    (select table_type from information_schema.tables where ${IS_TABLE}) as table_type,
    (select count(*) from information_schema.triggers
      where event_object_schema = coalesce(?, database()) and event_object_table = ?
        and event_manipulation = 'INSERT' and action_timing = 'BEFORE'
        and locate(concat('new.', lower(column_name)), replace(lower(action_statement), '\`', '')) > 0) as triggers,
    column_type,
    if(version() like '%MariaDB%', @@sql_mode not like '%TIME_ROUND_FRACTIONAL%',
      @@sql_mode like '%TIME_TRUNCATE_FRACTIONAL%') as cuts_fraction
  from information_schema.columns where ${IS_TABLE}`;

function columnFacts(extra: string, defaultSql: string): ColumnFacts {
  // A name in backticks is another column of the row. The catalog spoils the quotes of a text.
  const standsAlone = /default_generated/i.test(extra) && !/[`'\\]/.test(defaultSql);
  return { countsUp: /auto_increment/i.test(extra), defaultSql: standsAlone ? defaultSql : undefined };
}

function limitsOf(sqlType: string, cutsFraction: boolean): ColumnLimits | undefined {
  if (sqlType.startsWith('char(')) return { paddedLength: 0 };
  const time = /^(?:datetime|timestamp|time)\b(?:\((\d)\))?/.exec(sqlType);
  return time ? { fractionDigits: Number(time[1] ?? 0), cutsFraction } : undefined;
}

export async function inspectTable(table: TableModel, ask: AskCatalog): Promise<TableFacts | undefined> {
  const names = [table.schema ?? null, table.name];
  const rows = (await ask(QUERY, [...names, ...names, ...names])).map(
    ([name = '', extra = '', defaultSql = '', rights = '', type, triggers, sqlType = '', cutsFraction]) => ({
      name: name.toLowerCase(),
      facts: columnFacts(extra, defaultSql),
      limits: limitsOf(sqlType, cutsFraction === '1'),
      mayRead: rights.includes('select'),
      mayUpdate: rights.includes('update'),
      isOfView: type === 'VIEW',
      isNamedByTrigger: Number(triggers) > 0,
    }),
  );
  if (rows.length === 0) return undefined;
  const isView = rows[0]!.isOfView;
  const keyNames = table.key.map(({ name }) => name.toLowerCase());
  const setsKey = rows.some((row) => row.isNamedByTrigger && keyNames.includes(row.name));
  return {
    ...PLAIN_TABLE,
    isView,
    mayRead: rows.every((row) => row.mayRead),
    mayUpdate: rows.some((row) => row.mayUpdate),
    // The other columns are read back by a query anyway.
    changesInsertedRows: setsKey,
    setsKey,
    // The catalog does not say whether the column behind a view's counts up.
    column: (name) => (isView ? undefined : rows.find((row) => row.name === name.toLowerCase())?.facts),
    limitsOf: (name) => rows.find((row) => row.name === name.toLowerCase())?.limits,
  };
}
