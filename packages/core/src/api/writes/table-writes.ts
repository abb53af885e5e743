import type { Context } from '../../connection/context';
import { UsageError } from '../../errors/errors';
import { optionsCheck } from '../../errors/options';
import { assignmentsFrom } from '../../rows/assignments';
import { type AnyUpsertOptions, UPSERT_OPTIONS } from '../../rows/upsert';
import type { FieldsOf } from '../../schema/mapping/field-types';
import { fieldsAt } from '../../schema/mapping/fields';
import { metaOf, modelOf } from '../../schema/tables/meta';
import type { TableModel } from '../../schema/tables/table-model';
import type { TableOf, UpdateValues } from '../../schema/tables/table-types';
import { type Predicate, runPredicate } from '../../sql/expressions/predicate';
import { type Node, TRUE } from '../../sql/tree/node';
import { isPlainObject } from '../../types/json';
import { batchInsert, type BatchOptions, batchUpdate, type BatchUpdateOptions, type Rows } from './batches';
import { type AnyReturning, deleteWhere, insertAndGenerateKey, insertRow, type Returning, updateWhere } from './writes';

// The writes of a `Database` that need no entities. They run no hooks, and leave loaded entities as they are. Each
// checks its arguments here. `Database` casts the results, since it knows the table's type.

/** The values of an update, or a callback that computes them from the row. */
export type NewValues<T extends TableOf> = UpdateValues<T> | ((fields: FieldsOf<T>) => UpdateValues<T>);

/** Options of `update` and `updateAll`. */
export interface UpdateOptions<T, S> extends Returning<T, S> {
  /** Also reaches soft-deleted rows. */
  readonly withDeleted?: boolean | undefined;
}

/** Options of `delete` and `deleteAll`. */
export interface DeleteOptions<T, S> extends Returning<T, S> {
  /** Really deletes the rows that match, soft-deleted or not. */
  readonly purge?: boolean | undefined;
}

type AnyUpdateOptions = AnyReturning & Pick<UpdateOptions<never, never>, 'withDeleted'>;
type AnyDeleteOptions = AnyReturning & Pick<DeleteOptions<never, never>, 'purge'>;

const BATCH_OPTIONS = { chunkSize: true, onProgress: true } as const;
const UPDATE_OPTIONS = { returning: true, withDeleted: true } as const;
const DELETE_OPTIONS = { returning: true, purge: true } as const;

const checkInsert = optionsCheck<AnyReturning>('insert', { returning: true });
const checkUpsert = optionsCheck<AnyUpsertOptions & AnyReturning>('insertOrUpdate', {
  ...UPSERT_OPTIONS,
  returning: true,
});
const checkBatchInsert = optionsCheck<BatchOptions>('batchInsert', BATCH_OPTIONS);
const checkBatchUpsert = optionsCheck<AnyUpsertOptions & BatchOptions>('batchInsertOrUpdate', {
  ...UPSERT_OPTIONS,
  ...BATCH_OPTIONS,
});
const checkBatchUpdate = optionsCheck<BatchUpdateOptions<never>>('batchUpdate', { by: true, ...BATCH_OPTIONS });
const checkUpdate = optionsCheck<AnyUpdateOptions>('update', UPDATE_OPTIONS);
const checkDelete = optionsCheck<AnyDeleteOptions>('delete', DELETE_OPTIONS);

/** Whether a predicate, a condition or a `{ where }` was given where the options belong. */
function isCondition(options: unknown, names: object): boolean {
  return !isPlainObject(options) || Object.keys(options).some((key) => !Object.hasOwn(names, key));
}

/** Returns the model of a table that is written, which must not be an alias. */
function writtenModel(table: TableOf): TableModel {
  const model = modelOf(table);
  if (metaOf(table).source !== model.source)
    throw new UsageError(`An alias cannot be written. Use ${model.name} itself.`);
  return model;
}

function requiredCondition(where: Predicate<never>, table: TableModel): Node {
  const node = runPredicate(where, fieldsAt(table));
  if (node !== TRUE) return node;
  throw new UsageError(
    `This condition is and() of an empty list, which every row of ${table.name} meets. If that is meant, use updateAll or deleteAll.`,
  );
}

export function insertOne(table: TableOf, values: unknown, options: AnyReturning, context: Context): Promise<unknown> {
  checkInsert(options);
  return insertRow(writtenModel(table), values, options, undefined, context);
}

export function insertForKey(table: TableOf, values: unknown, context: Context): Promise<unknown> {
  return insertAndGenerateKey(writtenModel(table), values, context);
}

export function upsertOne(
  table: TableOf,
  values: unknown,
  options: AnyUpsertOptions & AnyReturning,
  context: Context,
): Promise<unknown> {
  checkUpsert(options);
  return insertRow(writtenModel(table), values, options, options, context);
}

export function insertMany(
  table: TableOf,
  rows: Rows<unknown>,
  options: BatchOptions,
  context: Context,
): Promise<number> {
  checkBatchInsert(options);
  return batchInsert(writtenModel(table), rows, options, undefined, context);
}

export function upsertMany(
  table: TableOf,
  rows: Rows<unknown>,
  options: AnyUpsertOptions & BatchOptions,
  context: Context,
): Promise<number> {
  checkBatchUpsert(options);
  return batchInsert(writtenModel(table), rows, options, options, context);
}

export function updateMany(
  table: TableOf,
  rows: Rows<unknown>,
  options: BatchUpdateOptions<never>,
  context: Context,
): Promise<number> {
  checkBatchUpdate(options);
  return batchUpdate(writtenModel(table), rows, options, context);
}

function sendUpdate(
  table: TableModel,
  values: unknown,
  where: Node | undefined,
  options: AnyUpdateOptions,
  context: Context,
): Promise<unknown> {
  const given: unknown =
    typeof values === 'function' ? (values as (fields: never) => unknown)(fieldsAt(table)) : values;
  const assignments = assignmentsFrom(table, table.source, given, context);
  return updateWhere(table, assignments, { where, withDeleted: options.withDeleted }, options, context);
}

export function updateSome(
  table: TableOf,
  values: unknown,
  where: Predicate<never>,
  options: AnyUpdateOptions,
  context: Context,
): Promise<unknown> {
  const model = writtenModel(table);
  checkUpdate(options);
  return sendUpdate(model, values, requiredCondition(where, model), options, context);
}

export function updateEvery(
  table: TableOf,
  values: unknown,
  options: AnyUpdateOptions,
  context: Context,
): Promise<unknown> {
  // A predicate that is passed here by mistake must not be ignored.
  if (isCondition(options, UPDATE_OPTIONS))
    throw new UsageError('updateAll takes no condition, and no option but returning and withDeleted. Use update.');
  return sendUpdate(writtenModel(table), values, undefined, options, context);
}

export function deleteSome(
  table: TableOf,
  where: Predicate<never>,
  options: AnyDeleteOptions,
  context: Context,
): Promise<unknown> {
  const model = writtenModel(table);
  const reach = { where: requiredCondition(where, model), withDeleted: options.purge };
  checkDelete(options);
  return deleteWhere(model, reach, options, context);
}

export function deleteEvery(table: TableOf, options: AnyDeleteOptions, context: Context): Promise<unknown> {
  if (isCondition(options, DELETE_OPTIONS))
    throw new UsageError('deleteAll takes no condition, and no option but returning and purge. Use delete.');
  return deleteWhere(writtenModel(table), { where: undefined, withDeleted: options.purge }, options, context);
}
