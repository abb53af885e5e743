import { aborted } from '../../connection/abort';
import type { Context, WriteReach } from '../../connection/context';
import { unlessAbandoned } from '../../connection/transactions/abandoning';
import { atomically } from '../../connection/transactions/atomic';
import { InvalidValueError, UsageError } from '../../errors/errors';
import { atPosition, expected, invalidValue, Misfit, wholeNumber } from '../../errors/misfit';
import { type Cells, checkInScope, completeInsert } from '../../rows/automatic-columns';
import { fitKeys, mayBeHeldOtherwise } from '../../rows/held-keys';
import { insertRows } from '../../rows/row-inserts';
import { foundBy } from '../../rows/row-lookups';
import { groupByColumns, sizeOf, writeRows, writtenColumns } from '../../rows/row-writes';
import { factsOf } from '../../rows/table-facts';
import {
  type AnyUpsertOptions,
  conflictClause,
  conflictTarget,
  reachesOtherScopes,
  requireInScope,
} from '../../rows/upsert';
import type { ColumnModel } from '../../schema/tables/column-model';
import { columnsIn } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import type { AnyColumn } from '../../schema/tables/table-types';
import { identityOf } from '../../types/snapshot';
import { rowReader } from './row-reader';
import { closableSource, type Rows } from './row-source';
import { changingRows } from './writes';

export type { Rows };

/** Options of the batch writes. */
export interface BatchOptions {
  /** How many rows are held in memory and written at a time. 1,000 unless given. */
  readonly chunkSize?: number | undefined;
  /** Called after each chunk with the number of rows written so far. They are stored only once all have been. */
  readonly onProgress?: ((rows: number) => unknown) | undefined;
}

/** Options of `batchUpdate`. */
export interface BatchUpdateOptions<T> extends BatchOptions {
  /** The columns that find each row. The primary key unless given. */
  readonly by?: (table: T) => AnyColumn | readonly AnyColumn[];
}

interface Item {
  readonly cells: Cells;
  readonly position: number;
}

interface Job {
  /** An insert takes `undefined` for the column's default. To an update it is a mistake. */
  readonly insertsRows: boolean;
  /** Checks a row that has been read into cells, and adds to it. */
  readonly complete: (cells: Cells, context: Context, now: Date) => void;
  /** Two rows that agree in these columns must not share a statement. */
  readonly identity?: readonly ColumnModel[];
  readonly write: (items: readonly Item[], context: Context) => Promise<number>;
}

const MOST_CHUNK_BYTES = 16_000_000;

/** Runs `write` atomically. An abort rolls it back without waiting for the source or `onProgress`, and closes the source. */
async function writeAtomically(
  rows: Rows<unknown>,
  outer: Context,
  write: (rows: Rows<unknown>, context: Context) => Promise<number>,
): Promise<number> {
  const signal = outer.limits?.signal;
  if (!signal) return atomically(outer, (context) => write(rows, context));
  const source = closableSource(rows);
  try {
    return await atomically(outer, async (context) => {
      const count = await unlessAbandoned(context.transaction, write(source.rows, context));
      // The source may have ended early because of the abort.
      if (signal.aborted) throw aborted(signal);
      return count;
    });
  } catch (error) {
    if (signal.aborted) source.close();
    throw error;
  }
}

/** The one path of all batches: reads a chunk, checks it, writes it, and all of that atomically. */
function runBatch(
  table: TableModel,
  rows: Rows<unknown>,
  job: Job,
  { chunkSize = 1000, onProgress }: BatchOptions,
  outer: Context,
): Promise<number> {
  wholeNumber('chunkSize', chunkSize, 1);
  table.requireWritable();
  if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
    throw invalidValue('the rows of a batch', expected('an iterable', rows));
  }
  return writeAtomically(rows, outer, async (source, context) => {
    const now = new Date();
    const facts = job.insertsRows && job.identity?.some(mayBeHeldOtherwise) ? await factsOf(table, context) : undefined;
    const cellsFrom = rowReader(table, { skipsUndefined: job.insertsRows });
    const seen = new Set<unknown>();
    let chunk: Item[] = [];
    let [position, written, count, bytes] = [0, 0, 0, 0];
    const writeChunk = async (): Promise<void> => {
      // In a table that refers to itself, a row may need the one before it.
      const keepsOrder = table.links.some((link) => link.target === table);
      for (const group of groupByColumns(chunk, (item) => item.cells, keepsOrder))
        count += await job.write(group, context);
      written += chunk.length;
      [chunk, bytes] = [[], 0];
      seen.clear();
      await onProgress?.(written);
    };
    const read = (row: unknown): Item => {
      try {
        const cells = cellsFrom(row);
        job.complete(cells, context, now);
        // Two keys that the table would round to one are the same.
        if (facts) fitKeys(job.identity!, [cells], facts, context);
        return { cells, position: position++ };
      } catch (error) {
        throw atPosition(position, error);
      }
    };
    const push = (item: Item, identity: unknown): Promise<void> | undefined => {
      if (identity !== undefined) seen.add(identity);
      bytes += sizeOf(item.cells);
      return chunk.push(item) === chunkSize || bytes > MOST_CHUNK_BYTES ? writeChunk() : undefined;
    };
    const add = (row: unknown): Promise<void> | undefined => {
      const item = read(row);
      const key = job.identity?.map((column) => item.cells[column.index]);
      const identity = key && !key.includes(undefined) ? identityOf(key) : undefined;
      return seen.has(identity) ? writeChunk().then(() => push(item, identity)) : push(item, identity);
    };
    if (Symbol.asyncIterator in source) {
      for await (const row of source) await add(row);
    } else {
      for (const row of source) {
        const writing = add(row);
        if (writing) await writing;
      }
    }
    if (chunk.length > 0) await writeChunk();
    return count;
  });
}

const cellsIn = (items: readonly Item[]): Cells[] => items.map((item) => item.cells);
const positionsIn = (items: readonly Item[]): number[] => items.map((item) => item.position);

function reachOf(table: TableModel, by: readonly ColumnModel[], items: readonly Item[]): WriteReach {
  return { table, where: () => foundBy(by, cellsIn(items)), withDeleted: true };
}

/** Resolves to the number of rows given. */
export function batchInsert(
  table: TableModel,
  rows: Rows<unknown>,
  options: BatchOptions,
  upsert: AnyUpsertOptions | undefined,
  outer: Context,
): Promise<number> {
  const required = table.columns.filter(
    ({ nullable, spec }) => !nullable && !spec.generated && !spec.default && !spec.computed,
  );
  const job: Job = {
    insertsRows: true,
    identity: upsert && conflictTarget(table, upsert),
    complete(cells, context, now) {
      completeInsert(table, cells, context, now);
      for (const { index, label } of required)
        if (cells[index] === undefined) throw invalidValue(label, new Misfit('it is missing, and has no default'));
    },
    async write(items, context) {
      const columns = writtenColumns(table, items[0]!.cells);
      const conflict = upsert && conflictClause(table, columns, upsert, context);
      const insert = (inner: Context): Promise<number> =>
        insertRows({ table, columns, conflict }, cellsIn(items), inner, positionsIn(items));
      const target = upsert && conflictTarget(table, upsert);
      await (target ? changingRows(reachOf(table, target, items), context, insert) : insert(context));
      if (target && reachesOtherScopes(table, target, context))
        await requireInScope(table, target, cellsIn(items), context);
      return items.length;
    },
  };
  return runBatch(table, rows, job, options, outer);
}

/** Resolves to the number of rows that matched. */
export function batchUpdate(
  table: TableModel,
  rows: Rows<unknown>,
  options: BatchUpdateOptions<never>,
  outer: Context,
): Promise<number> {
  const key = options.by
    ? columnsIn(options.by(table.value as never), 'by')
    : table.requireKey('batchUpdate without a by option');
  if (key[0]!.table !== table) throw new UsageError(`by must give columns of ${table.name}.`);
  const { updatedAt } = table.roles;
  const job: Job = {
    insertsRows: false,
    identity: key,
    complete(cells, context, now) {
      const unknown = key.find(({ index }) => cells[index] === undefined || cells[index] === null);
      if (unknown) throw invalidValue(unknown.label, new Misfit('it finds the row, so it needs a value'));
      const columns = writtenColumns(table, cells);
      if (columns.length === key.length) throw new InvalidValueError(`A row of ${table.name} has nothing to update.`);
      for (const column of columns) checkInScope(column, cells[column.index], context);
      if (updatedAt) cells[updatedAt.index] ??= now;
    },
    write(items, context) {
      const set = writtenColumns(table, items[0]!.cells).filter((column) => !key.includes(column));
      const shape = { kind: 'update', table, set, key, guard: [] } as const;
      return changingRows(reachOf(table, key, items), context, (inner) =>
        writeRows(shape, cellsIn(items), inner, { positions: positionsIn(items) }),
      );
    },
  };
  return runBatch(table, rows, job, options, outer);
}
