import { plainStatement } from '../dialects/compiler';
import type { Dialect } from '../dialects/dialect';
import { DatabaseError, UnsupportedError } from '../errors/errors';
import type { Context } from '../execution/context';
import type { Result } from '../execution/driver';
import type { Conflict } from '../expression/write-node';
import type { ColumnModel } from '../schema/column-model';
import type { TableModel } from '../schema/table-model';
import type { Cells } from './automatic-columns';
import { canonicalReader } from './decoding';
import { readBack } from './row-lookups';
import type { RowShape } from './row-statements';
import { writeRows } from './row-writes';

export interface InsertShape {
  readonly table: TableModel;
  readonly columns: readonly ColumnModel[];
  /** Columns whose values the database chooses, to be put into each row's cells. */
  readonly readBack: readonly ColumnModel[];
  readonly conflict?: Conflict | undefined;
}

/** Whether reading these columns back takes a query of its own. */
export function readsBackSeparately(dialect: Dialect, columns: readonly ColumnModel[]): boolean {
  return dialect.keyStepSql !== undefined && columns.some((column) => !column.autoIncrements);
}

/** The keys of one plain INSERT are a run with a fixed step. */
async function countKeysUp(
  key: ColumnModel,
  { insertId }: Result,
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  const { executor } = context;
  if (!insertId) throw new DatabaseError(`${key.label} is generated(), but its column is not AUTO_INCREMENT.`);
  const step =
    rows.length > 1 ? (await executor.run(plainStatement(executor.dialect.keyStepSql!), [], context)).rows[0]![0] : 0;
  rows.forEach((cells, i) => {
    const value = BigInt(insertId) + BigInt(i) * BigInt(step as string);
    cells[key.index] = key.type.kind === 'long' ? value : Number(value);
  });
}

export async function insertRows(
  { table, columns, readBack: wanted, conflict }: InsertShape,
  rows: readonly Cells[],
  context: Context,
  positions?: readonly number[],
): Promise<number> {
  const { dialect } = context.executor;
  const shape: RowShape = { kind: 'insert', table, set: columns, key: [], guard: [], conflict };
  if (wanted.length === 0) return writeRows(shape, rows, context, { positions });
  if (dialect.keyStepSql === undefined) {
    const readers = wanted.map((column, i) => canonicalReader(dialect, column, i));
    // PostgreSQL returns rows in the order in which it inserts them, and SQLite is given one row at a time.
    const onResult = (result: Result, chunk: readonly Cells[]): void => {
      if (result.rows.length !== chunk.length)
        throw new DatabaseError(`A trigger or rule of ${table.name} kept rows from being inserted.`, {
          table: table.name,
        });
      chunk.forEach((cells, r) => wanted.forEach((column, i) => (cells[column.index] = readers[i]!(result.rows[r]!))));
    };
    return writeRows({ ...shape, returning: wanted }, rows, context, { positions, onResult });
  }
  const counted = wanted.find((column) => column.autoIncrements);
  const others = wanted.filter((column) => column !== counted);
  const unknownKey = others.find((column) => column.spec.primaryKey);
  if (unknownKey)
    throw new UnsupportedError(
      `${dialect.label} cannot tell the value that it gives ${unknownKey.label}. Set the key before adding.`,
    );
  const count = await writeRows(shape, rows, context, {
    positions,
    onResult: counted && ((result, chunk) => countKeysUp(counted, result, chunk, context)),
  });
  if (others.length > 0 && table.key.length > 0) await readBack(table, table.key, others, rows, context);
  return count;
}
