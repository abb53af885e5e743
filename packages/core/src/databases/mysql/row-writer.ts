import type { Context } from '../../connection/context';
import { DatabaseError, UnsupportedError } from '../../errors/errors';
import { invalidValue, Misfit } from '../../errors/misfit';
import type { Result } from '../../ports/driver';
import type { ReadingInsert, RowWriter } from '../../ports/row-writer';
import type { TableFacts } from '../../ports/table-facts';
import type { Cells } from '../../rows/automatic-columns';
import { rowByRow } from '../../rows/batching';
import { withKeysFromDefaults } from '../../rows/default-values';
import { afterWrite } from '../../rows/lone-writes';
import { MANY_ROWS, multiRowBatching, type StatementLimits } from '../../rows/multi-row-statements';
import { insertReturning } from '../../rows/row-inserts';
import { readBack } from '../../rows/row-lookups';
import { writeRows } from '../../rows/row-writes';
import type { ColumnModel } from '../../schema/tables/column-model';
import { plainStatement, unbound } from '../../sql/compiler/compiler';
import { inspectTable } from './table-facts';

/** The bytes are well within MySQL's smallest default packet. */
const LIMITS: StatementLimits = { rows: { insert: 1000, update: 250, delete: 1000 }, bytes: 1_000_000 };
const SINGLE_ROW = rowByRow(MANY_ROWS);

/** Refuses keys that the server has not counted up. A trigger that the role may not see has then set them. */
async function stepBetweenKeys(key: ColumnModel, firstKey: bigint, context: Context): Promise<bigint> {
  const statement = plainStatement('select @@auto_increment_increment, last_insert_id()');
  const { 0: step, 1: firstCounted } = (await context.executor.run(unbound(statement), context)).rows[0]!;
  if (BigInt(firstCounted as string) === firstKey) return BigInt(step as string);
  const remedy = 'Add the entities one by one, or grant the role TRIGGER on the table, so that Sluice sees it.';
  throw new DatabaseError(`A trigger sets ${key.label}, so a batch cannot tell its keys. ${remedy}`);
}

/** The keys of one plain INSERT are a run with a fixed step, and the driver tells the first. */
async function countKeysUp(
  key: ColumnModel,
  { insertId }: Result,
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  if (!insertId)
    throw afterWrite(new DatabaseError(`${key.label} is generated(), but its column is not AUTO_INCREMENT.`));
  // The driver reads a key past 2^63 as a negative number.
  let value = key.type.unsigned ? BigInt.asUintN(64, BigInt(insertId)) : BigInt(insertId);
  const step = rows.length > 1 ? await stepBetweenKeys(key, value, context) : 0n;
  for (const cells of rows) {
    cells[key.index] = key.type.kind === 'long' ? value : Number(value);
    value += step;
  }
}

/** Without RETURNING, a key that counts up is worked out, and the other columns are then read by the key. */
async function insertAndLookUp(
  { shape, wanted, rows, positions }: ReadingInsert,
  counted: ColumnModel | undefined,
  facts: TableFacts,
  context: Context,
): Promise<readonly Cells[]> {
  const { table } = shape;
  const unknownKey = wanted.find(
    (column) => column.spec.primaryKey && column !== counted && !shape.set.includes(column),
  );
  if (unknownKey) {
    throw new UnsupportedError(
      `${context.executor.dialect.label} cannot tell the value that it gives ${unknownKey.label}. Set the key before adding.`,
    );
  }
  const onResult =
    counted && ((result: Result, chunk: readonly Cells[]) => countKeysUp(counted, result, chunk, context));
  // The keys are no run if a trigger sets them, or if they count up within each group of a composite key.
  const isRun = !counted || (table.key.length <= 1 && !facts.changesInsertedRows);
  if (isRun) await writeRows(shape, rows, context, { positions, onResult });
  else for (const cells of rows) await writeRows(shape, [cells], context, { onResult });
  const others = wanted.filter((column) => column !== counted && !shape.set.includes(column));
  const needsLookUp = table.key.length > 0 && (others.length > 0 || facts.changesInsertedRows);
  const missing = needsLookUp ? await readBack(table, table.key, others, rows, context) : [];
  return facts.changesInsertedRows ? missing : [];
}

export function mysqlRowWriter({ isMariaDb }: { isMariaDb: boolean }): RowWriter {
  return {
    mixesUpdatedColumns: true,
    skipsDuplicatesByUpdate: true,
    lockWithoutUpdateRight: { mode: 'share', wait: 'wait', of: undefined },
    catalogStartsSnapshot: !isMariaDb,
    inspect: inspectTable,

    batching(shape, { rowCount, facts }, { executor }) {
      // An update of several rows reads each column that it sets.
      const lacksRights = shape.kind === 'update' && !facts.mayRead && !shape.isSparse;
      return rowCount === 1 || lacksRights ? SINGLE_ROW : multiRowBatching(shape, LIMITS, executor.dialect);
    },

    async insertAndRead(insert, facts, context) {
      const { wanted } = insert;
      const counted = wanted.find((column) => facts.column(column.name)?.countsUp ?? column.autoIncrements);
      const hasOtherKey = wanted.some((column) => column.spec.primaryKey && column !== counted);
      // RETURNING is right even under a trigger that the role may not see.
      const isBatch = insert.rows.length > 1 && facts.mayRead;
      if (isMariaDb && (hasOtherKey || isBatch)) return insertReturning(insert, context);
      if (!hasOtherKey) return insertAndLookUp(insert, counted, facts, context);
      return insertAndLookUp(await withKeysFromDefaults(insert, facts, context), counted, facts, context);
    },

    readsBackSeparately: (columns) => columns.some((column) => !column.autoIncrements),

    checkGivenKey({ label }, value) {
      if (value === 0 || value === 0n)
        throw invalidValue(label, new Misfit('MySQL takes 0 as a request for a new key'));
    },
  };
}
