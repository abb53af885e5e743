import type { Context } from '../../connection/context';
import { DatabaseError, UnsupportedError } from '../../errors/errors';
import { invalidValue, Misfit } from '../../errors/misfit';
import type { Result } from '../../ports/driver';
import type { RowWriter } from '../../ports/row-writer';
import type { Cells } from '../../rows/automatic-columns';
import { rowByRow } from '../../rows/batching';
import { MANY_ROWS, multiRowBatching, type StatementLimits } from '../../rows/multi-row-statements';
import { readBack } from '../../rows/row-lookups';
import { writeRows } from '../../rows/row-writes';
import type { ColumnModel } from '../../schema/tables/column-model';
import { plainStatement, unbound } from '../../sql/compiler/compiler';

/** The bytes are well within MySQL's smallest default packet. */
const LIMITS: StatementLimits = { rows: { insert: 1000, update: 250, delete: 1000 }, bytes: 1_000_000 };
const SINGLE_ROW = rowByRow(MANY_ROWS);

async function stepBetweenKeys(context: Context): Promise<bigint> {
  const { rows } = await context.executor.run(unbound(plainStatement('select @@auto_increment_increment')), context);
  return BigInt(rows[0]![0] as string);
}

/** The keys of one plain INSERT are a run with a fixed step, and the driver tells the first. */
async function countKeysUp(
  key: ColumnModel,
  { insertId }: Result,
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  if (!insertId) throw new DatabaseError(`${key.label} is generated(), but its column is not AUTO_INCREMENT.`);
  const step = rows.length > 1 ? await stepBetweenKeys(context) : 0n;
  let value = BigInt(insertId);
  for (const cells of rows) {
    cells[key.index] = key.type.kind === 'long' ? value : Number(value);
    value += step;
  }
}

export const mysqlRowWriter: RowWriter = {
  mixesUpdatedColumns: true,

  batching: (shape, { rowCount }, { executor }) =>
    rowCount === 1 ? SINGLE_ROW : multiRowBatching(shape, LIMITS, executor.dialect),

  /** MySQL has no RETURNING. A key that counts up is worked out, and the other columns are then read by the key. */
  async insertAndRead({ shape, wanted, rows, positions }, context) {
    const { table } = shape;
    const counted = wanted.find((column) => column.autoIncrements);
    const others = wanted.filter((column) => column !== counted);
    const unknownKey = others.find((column) => column.spec.primaryKey);
    if (unknownKey) {
      throw new UnsupportedError(
        `${context.executor.dialect.label} cannot tell the value that it gives ${unknownKey.label}. Set the key before adding.`,
      );
    }
    const count = await writeRows(shape, rows, context, {
      positions,
      onResult: counted && ((result, chunk) => countKeysUp(counted, result, chunk, context)),
    });
    if (others.length > 0 && table.key.length > 0) await readBack(table, table.key, others, rows, context);
    return count;
  },

  readsBackSeparately: (columns) => columns.some((column) => !column.autoIncrements),

  checkGivenKey({ label }, value) {
    if (value === 0 || value === 0n) throw invalidValue(label, new Misfit('MySQL takes 0 as a request for a new key'));
  },
};
