import type { Context } from '../connection/context';
import { DatabaseError } from '../errors/errors';
import type { Dialect } from '../ports/dialect';
import type { Result } from '../ports/driver';
import type { ReadingInsert } from '../ports/row-writer';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import type { Conflict } from '../sql/tree/write-node';
import type { Cells } from './automatic-columns';
import { canonicalReader, type Reader } from './decoding';
import { fitKeys, mayBeHeldOtherwise } from './held-keys';
import { afterWrite } from './lone-writes';
import { readBack } from './row-lookups';
import type { RowShape } from './row-statements';
import { writeRows } from './row-writes';
import { freshFactsOf, knownFactsOf } from './table-facts';

export interface InsertShape {
  readonly table: TableModel;
  readonly columns: readonly ColumnModel[];
  readonly conflict?: Conflict | undefined;
}

/** Whether reading these columns back takes a query of its own. */
export function readsBackSeparately(dialect: Dialect, columns: readonly ColumnModel[]): boolean {
  return dialect.rowWriter.readsBackSeparately(columns);
}

export function notInserted({ name }: TableModel): DatabaseError {
  return new DatabaseError(`A trigger or rule of ${name} kept rows from being inserted.`, { table: name });
}

function unknownKey({ label, table }: ColumnModel, why: string): DatabaseError {
  return afterWrite(new DatabaseError(`${why} ${label}. Set the key before adding.`, { table: table.name }));
}

/**
 * Inserts rows, and reads `wanted` into their cells through RETURNING. The rows must come back in the order given,
 * unless `ascendingKey`, which is one of `wanted`, tells that order. Resolves to the rows that did not come back.
 */
export async function insertReturning(
  { shape, wanted, rows, positions }: ReadingInsert,
  context: Context,
  ascendingKey?: ColumnModel,
): Promise<readonly Cells[]> {
  const readers = wanted.map((column, i) => canonicalReader(context.executor.dialect, column, i));
  const keyOf = ascendingKey && (readers[wanted.indexOf(ascendingKey)] as Reader<number | bigint>);
  let unanswered: Cells[] = [];
  const onResult = (result: Result, chunk: readonly Cells[]): void => {
    if (result.rows.length !== chunk.length) {
      unanswered = unanswered.concat(chunk);
      return;
    }
    const returned = keyOf ? result.rows.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1)) : result.rows;
    wanted.forEach((column, i) => {
      const { index } = column;
      const read = readers[i]!;
      for (let row = 0; row < chunk.length; row++) chunk[row]![index] = read(returned[row]!);
      if (column.spec.primaryKey && chunk.some((cells) => cells[index] === null))
        throw unknownKey(column, 'The database generates no value for');
    });
  };
  const sortsReturned = keyOf !== undefined;
  await writeRows({ ...shape, returning: wanted }, rows, context, { positions, sortsReturned, onResult });
  return unanswered;
}

const shapeOf = ({ table, columns, conflict }: InsertShape): RowShape => ({
  kind: 'insert',
  table,
  set: columns,
  key: [],
  guard: [],
  conflict,
});

/** Inserts rows as plain SQL would, and resolves to the database's count. */
export function insertRows(
  shape: InsertShape,
  rows: readonly Cells[],
  context: Context,
  positions?: readonly number[],
): Promise<number> {
  return writeRows(shapeOf(shape), rows, context, { positions });
}

const missingKeyIn = (table: TableModel, rows: readonly Cells[]): ColumnModel | undefined =>
  table.key.find(({ index }) => rows.some((cells) => cells[index] === undefined));

async function hasAnyKeyOf(table: TableModel, rows: readonly Cells[], context: Context): Promise<boolean> {
  if (table.key.length === 0 || missingKeyIn(table, rows)) return false;
  return (await readBack(table, table.key, [], rows, context)).length < rows.length;
}

/** For rows that the insert did not answer for. A trigger may have stored them elsewhere, where their keys find them. */
async function findDiverted(
  { shape: { table }, wanted }: ReadingInsert,
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  const facts = await freshFactsOf(table, context);
  if (!facts.divertsWrites) throw facts.isView || facts.setsKey ? afterWrite(notInserted(table)) : notInserted(table);
  // A role that may only insert cannot look, and plain SQL would not either.
  if (wanted.length === 0 && !facts.mayRead) return;
  const missingKey = missingKeyIn(table, rows);
  if (missingKey) throw unknownKey(missingKey, `A trigger or rule of ${table.name} took the row, and did not tell`);
  const missing = table.key.length > 0 ? await readBack(table, table.key, wanted, rows, context) : rows;
  if (missing.length === 0) return;
  // A view need not show the rows that it takes.
  if (!facts.isView || wanted.some(({ nullable }) => !nullable)) throw afterWrite(notInserted(table));
  for (const cells of missing) for (const { index } of wanted) cells[index] = null;
}

/**
 * Inserts rows and makes sure that each is stored. The values that the database chooses for `unset` go into the cells.
 * Resolves to the key's columns whose given values may have changed: rounded or padded, or replaced by a trigger.
 */
export async function insertAndReadBack(
  insertShape: InsertShape,
  unset: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
): Promise<readonly ColumnModel[]> {
  const { table } = insertShape;
  const facts = knownFactsOf(table, context) ?? (await freshFactsOf(table, context));
  const fitted = table.key.some(mayBeHeldOtherwise) ? fitKeys(table.key, rows, facts, context) : [];
  const replaceable = facts.setsKey && facts.mayRead ? table.key.filter((column) => !unset.includes(column)) : [];
  const wanted = replaceable.length === 0 ? unset : [...unset, ...replaceable];
  const insert: ReadingInsert = { shape: shapeOf(insertShape), wanted, rows, positions: undefined };
  // A trigger may drop a row whose key is taken. Afterwards the old row would pass for the new one.
  const isKeyTaken = facts.divertsWrites && !facts.isView && facts.mayRead && (await hasAnyKeyOf(table, rows, context));
  let unanswered: readonly Cells[];
  if (wanted.length > 0) unanswered = await context.executor.dialect.rowWriter.insertAndRead(insert, facts, context);
  else unanswered = (await writeRows(insert.shape, rows, context)) < rows.length ? rows : [];
  if (unanswered.length > 0) {
    if (isKeyTaken) throw afterWrite(notInserted(table));
    await findDiverted(insert, unanswered, context);
  }
  const others = facts.changesInsertedRows ? wanted.filter(({ spec }) => !spec.primaryKey) : [];
  if (others.length > 0 && table.key.length > 0) await readBack(table, table.key, others, rows, context);
  return [...fitted, ...replaceable];
}
