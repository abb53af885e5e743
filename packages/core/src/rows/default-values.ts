import type { Context } from '../connection/context';
import type { ReadingInsert } from '../ports/row-writer';
import type { TableFacts } from '../ports/table-facts';
import type { ColumnModel } from '../schema/tables/column-model';
import { plainStatement, unbound } from '../sql/compiler/compiler';
import type { Cells } from './automatic-columns';
import { chunksOf } from './batching';
import { canonicalReader } from './decoding';

/** Each value is a column of the query, and PostgreSQL allows 1,664. */
const MOST_VALUES = 1000;

async function fill(column: ColumnModel, defaultSql: string, rows: readonly Cells[], context: Context): Promise<void> {
  const { executor } = context;
  for (const chunk of chunksOf(rows, MOST_VALUES, Infinity)) {
    const sql = `select ${chunk.map(() => defaultSql).join(', ')}`;
    const statement = { ...plainStatement(sql), outputs: chunk.map(() => column.node) };
    const [values] = (await executor.run(unbound(statement), context)).rows;
    chunk.forEach((cells, i) => (cells[column.index] = canonicalReader(executor.dialect, column, i)(values!)));
  }
}

/**
 * For an insert that will not tell its keys: has the database work out their defaults first. Resolves to the insert that
 * gives those values. A column without such a default is left as it is.
 */
export async function withKeysFromDefaults(
  insert: ReadingInsert,
  facts: TableFacts,
  context: Context,
): Promise<ReadingInsert> {
  const { shape, wanted, rows } = insert;
  const filled: ColumnModel[] = [];
  for (const column of wanted.filter((column) => column.spec.primaryKey && !shape.set.includes(column))) {
    const defaultSql = facts.column(column.name)?.defaultSql;
    if (defaultSql === undefined) continue;
    await fill(column, defaultSql, rows, context);
    filled.push(column);
  }
  return { ...insert, shape: { ...shape, set: [...shape.set, ...filled] } };
}
