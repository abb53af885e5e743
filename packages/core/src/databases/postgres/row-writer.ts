import type { Context } from '../../connection/context';
import type { Dialect } from '../../ports/dialect';
import type { Result } from '../../ports/driver';
import type { Batching, RowWriter } from '../../ports/row-writer';
import type { Cells } from '../../rows/automatic-columns';
import { chunksOf, rowByRow, rowsThatFit } from '../../rows/batching';
import { withKeysFromDefaults } from '../../rows/default-values';
import { insertReturning } from '../../rows/row-inserts';
import { columnsOf, type RowShape, rowStatement, type StatementForm, valuesOfAll } from '../../rows/row-statements';
import type { ColumnModel } from '../../schema/tables/column-model';
import { isBinary } from '../../types/value-type';
import { isWorthCopying, preferringCopy } from './copy/copy-rows';
import { MOST_SPELLED_ITEMS } from './sql/lists';
import { ARRAYS, COUNT_DISTINCT, SINGLE_ROW, VALUES } from './sql/row-statements';
import { inspectTable } from './table-facts';

const MOST_BYTES = 16_000_000;
const MOST_ROWS_IN_ARRAYS = 10_000;
const MOST_ROWS_IN_VALUES = 1000;
/** Each length of a VALUES list is a statement of its own. The server keeps plans only for short and for full lists. */
const LONGEST_SHORT_LIST = 16;

const ROW_BY_ROW = rowByRow(SINGLE_ROW);

const IN_ARRAYS: Batching = {
  split: (rows) => chunksOf(rows, MOST_ROWS_IN_ARRAYS, MOST_BYTES),
  send(shape, rows, context) {
    const { statement, extra } = rowStatement(shape, ARRAYS, 1, context);
    const arrays: unknown[] = columnsOf(shape).map(({ index }) => rows.map((cells) => cells[index]));
    return context.executor.run({ statement, values: arrays.concat(extra) }, context);
  },
};

const IN_SHORT_LIST: Batching = {
  split: (rows) => chunksOf(rows, MOST_SPELLED_ITEMS, MOST_BYTES),
  send(shape, rows, context) {
    const compiled = rowStatement(shape, VALUES, rows.length, context);
    return context.executor.run({ statement: compiled.statement, values: valuesOfAll(compiled, shape, rows) }, context);
  },
};

/**
 * `unnest` would flatten an array, and would spread a composite value over several columns. Nor can Sluice spell an
 * array of a type that it does not know: the items of a `box[]`, for one, are separated by semicolons.
 */
const fitsNoArray = ({ type }: ColumnModel): boolean => type.kind === 'array' || type.kind === 'custom';

function isUnique(columns: readonly ColumnModel[], { table }: RowShape): boolean {
  return table.uniques.some((unique) => unique.length === columns.length && unique.every((c) => columns.includes(c)));
}

/** The columns by which a statement finds the rows that it updates. */
function updateKeyOf({ kind, set, key, conflict }: RowShape): readonly ColumnModel[] {
  if (kind === 'update') return key;
  if (!conflict || conflict.set.length === 0) return [];
  return set.filter((column) => conflict.target.some(({ name }) => name === column.name));
}

function inValuesLists(batchShape: RowShape, dialect: Dialect): Batching {
  const mostRows = Math.min(MOST_ROWS_IN_VALUES, rowsThatFit(columnsOf(batchShape).length, dialect));

  function run(
    form: StatementForm,
    shape: RowShape,
    rows: readonly Cells[],
    context: Context,
  ): Result | Promise<Result> {
    const compiled = rowStatement(shape, form, rows.length, context);
    const isWorthPreparing = rows.length <= LONGEST_SHORT_LIST || rows.length === mostRows;
    const statement = isWorthPreparing ? compiled.statement : { ...compiled.statement, reusable: false };
    return context.executor.run({ statement, values: valuesOfAll(compiled, shape, rows) }, context);
  }

  /** Only the database knows which values of such a key are equal, as `a` and `A` are in a `citext`. */
  async function repeatsKey(shape: RowShape, rows: readonly Cells[], context: Context): Promise<boolean> {
    const key = updateKeyOf(shape);
    if (!key.some(fitsNoArray)) return false;
    const keyed = rows.filter((cells) => key.every(({ index }) => cells[index] !== null));
    if (keyed.length < 2) return false;
    const keysOnly: RowShape = { kind: 'update', table: shape.table, set: [], key, guard: [] };
    const result = await run(COUNT_DISTINCT, keysOnly, keyed, context);
    return Number(result.rows[0]![0]) < keyed.length;
  }

  return {
    split: (rows) => chunksOf(rows, mostRows, MOST_BYTES),
    async send(shape, rows, context) {
      // Of two rows for one key the later must win, and one statement cannot update a row twice.
      if (await repeatsKey(shape, rows, context)) return ROW_BY_ROW.send(shape, rows, context);
      return run(VALUES, shape, rows, context);
    },
  };
}

/** Bytes go into an array as text and into a list as they are, which differs if the real column is no `bytea`. */
function suitsShortList(shape: RowShape, rowCount: number): boolean {
  if (shape.kind === 'insert' || rowCount > MOST_SPELLED_ITEMS) return false;
  return !columnsOf(shape).some(({ type }) => isBinary(type));
}

function fastestBatching(shape: RowShape, rowCount: number, dialect: Dialect): Batching {
  const columns = columnsOf(shape);
  if (columns.length === 0) return ROW_BY_ROW;
  if (!columns.some(fitsNoArray)) return suitsShortList(shape, rowCount) ? IN_SHORT_LIST : IN_ARRAYS;
  // A batch locks its rows in the order of their keys. A type that no unique index covers may have no order.
  const mayLackOrder = shape.kind === 'update' && shape.key.some(fitsNoArray) && !isUnique(shape.key, shape);
  return mayLackOrder ? ROW_BY_ROW : inValuesLists(shape, dialect);
}

function withoutLock(batching: Batching): Batching {
  return { ...batching, send: (shape, rows, context) => batching.send({ ...shape, skipsLock: true }, rows, context) };
}

export const postgresRowWriter: RowWriter = {
  mixesUpdatedColumns: false,
  skipsDuplicatesByUpdate: false,
  lockWithoutUpdateRight: undefined,
  inspect: inspectTable,

  batching(shape, { rowCount, facts }, context) {
    if (rowCount === 1) return ROW_BY_ROW;
    const batching = fastestBatching(shape, rowCount, context.executor.dialect);
    if (isWorthCopying(shape, rowCount, context)) return preferringCopy(batching);
    // Any lock takes the right to update, and not every view can be locked.
    return facts.mayUpdate && !facts.isView ? batching : withoutLock(batching);
  },

  /** PostgreSQL returns rows in the order in which it inserts them. */
  async insertAndRead(insert, facts, context) {
    return insertReturning(facts.divertsWrites ? await withKeysFromDefaults(insert, facts, context) : insert, context);
  },

  readsBackSeparately: () => false,
};
