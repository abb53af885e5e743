import type { Context } from '../connection/context';
import { UsageError } from '../errors/errors';
import { NO_OPTIONS, optionsCheck } from '../errors/options';
import { assignmentsFrom } from '../rows/assignments';
import type { Selection } from '../rows/selection';
import { type AnyUpsertOptions, UPSERT_OPTIONS, type UpsertOptions } from '../rows/upsert';
import type { FieldsOf } from '../schema/mapping/field-types';
import { fieldsAt } from '../schema/mapping/fields';
import { metaOf, modelOf } from '../schema/tables/meta';
import type { TableModel } from '../schema/tables/table-model';
import type { InsertRow, InsertValues, KeyOf, RowOf, TableOf, UpdateValues } from '../schema/tables/table-types';
import { type Predicate, runPredicate } from '../sql/expressions/predicate';
import { type Node, TRUE } from '../sql/tree/node';
import { isPlainObject } from '../types/json';
import { batchInsert, type BatchOptions, batchUpdate, type BatchUpdateOptions, type Rows } from './writes/batches';
import {
  type AnyReturning,
  deleteWhere,
  insertAndGenerateKey,
  insertRow,
  type Reach,
  type Returned,
  type Returning,
  updateWhere,
} from './writes/writes';

type NewValues<T extends TableOf> = UpdateValues<T> | ((fields: FieldsOf<T>) => UpdateValues<T>);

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
const checkUpdate = optionsCheck<AnyReturning & Pick<UpdateOptions<never, never>, 'withDeleted'>>(
  'update',
  UPDATE_OPTIONS,
);
const checkDelete = optionsCheck<AnyReturning & Pick<DeleteOptions<never, never>, 'purge'>>('delete', DELETE_OPTIONS);

/** A predicate, a condition or a `{ where }`, given where the options belong. */
function isCondition(options: unknown, names: object): boolean {
  return !isPlainObject(options) || Object.keys(options).some((key) => !Object.hasOwn(names, key));
}

function written(table: TableOf): TableModel {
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

/**
 * The writes of a `Database` that need no entities. They run no hooks, and leave entities that are already loaded as
 * they are. Results are cast here, where the table's type is known.
 */
export abstract class TableWrites {
  /** Inserts one row, given by column key. Resolves to 1, or with `returning` to the selected values. */
  async insert<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<InsertValues<T>>,
    options: Returning<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    checkInsert(options);
    return (await insertRow(written(table), values, options, undefined, this.context())) as Returned<S>;
  }

  /** Inserts one row, and resolves to its key. */
  async insertAndGenerateKey<T extends TableOf>(table: T, values: NoInfer<InsertRow<T>>): Promise<KeyOf<T>> {
    return (await insertAndGenerateKey(written(table), values, this.context())) as KeyOf<T>;
  }

  /** Inserts one row, or updates the one that it collides with. Databases count that differently, so there is no count. */
  async insertOrUpdate<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<InsertValues<T>>,
    options: UpsertOptions<T> & Returning<T, S> = NO_OPTIONS,
  ): Promise<Exclude<Returned<S>, number> | ([S] extends [never] ? undefined : never)> {
    checkUpsert(options);
    const result = await insertRow(written(table), values, options, options, this.context());
    return (options.returning ? result : undefined) as never;
  }

  /** Inserts any number of rows, all or none, holding one chunk in memory. Resolves to their number. */
  async batchInsert<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<InsertRow<T>>>,
    options: BatchOptions = NO_OPTIONS,
  ): Promise<number> {
    checkBatchInsert(options);
    return batchInsert(written(table), rows, options, undefined, this.context());
  }

  /** `insertOrUpdate` for any number of rows, all or none. Resolves to the number given. Of two for one key, the later wins. */
  async batchInsertOrUpdate<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<InsertRow<T>>>,
    options: UpsertOptions<T> & BatchOptions = NO_OPTIONS,
  ): Promise<number> {
    checkBatchUpsert(options);
    return batchInsert(written(table), rows, options, options, this.context());
  }

  /** Updates any number of rows, all or none. Each gives its key and its new values. Resolves to the number found. */
  async batchUpdate<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<Partial<RowOf<T>>>>,
    options: BatchUpdateOptions<T> = NO_OPTIONS,
  ): Promise<number> {
    checkBatchUpdate(options);
    return batchUpdate(written(table), rows, options, this.context());
  }

  /**
   * Updates the rows that match. Resolves to their number, or with `returning` to the selected values.
   *
   * @example
   * await db.update(Employees, (e) => ({ salary: e.salary.plus(100n) }), (e) => e.id.eq(1));
   */
  async update<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<NewValues<T>>,
    where: Predicate<FieldsOf<T>>,
    options: UpdateOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    const model = written(table);
    checkUpdate(options);
    return (await this.updateRows(
      model,
      values,
      { where: requiredCondition(where, model), withDeleted: options.withDeleted },
      options,
    )) as Returned<S>;
  }

  /** Updates every row. */
  async updateAll<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<NewValues<T>>,
    options: UpdateOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    if (isCondition(options, UPDATE_OPTIONS))
      throw new UsageError('updateAll takes no condition, and no option but returning and withDeleted. Use update.');
    return (await this.updateRows(
      written(table),
      values,
      { where: undefined, withDeleted: options.withDeleted },
      options,
    )) as Returned<S>;
  }

  /** Deletes the rows that match, or marks them where the table has soft delete. Resolves as `update` does. */
  async delete<T extends TableOf, const S extends Selection = never>(
    table: T,
    where: Predicate<FieldsOf<T>>,
    options: DeleteOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    const model = written(table);
    const reach = { where: requiredCondition(where, model), withDeleted: options.purge };
    checkDelete(options);
    return (await deleteWhere(model, reach, options.purge ?? false, options, this.context())) as Returned<S>;
  }

  /** Deletes every row. */
  async deleteAll<T extends TableOf, const S extends Selection = never>(
    table: T,
    options: DeleteOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    // A predicate passed here by mistake must not be ignored.
    if (isCondition(options, DELETE_OPTIONS))
      throw new UsageError('deleteAll takes no condition, and no option but returning and purge. Use delete.');
    return (await deleteWhere(
      written(table),
      { where: undefined, withDeleted: options.purge },
      options.purge ?? false,
      options,
      this.context(),
    )) as Returned<S>;
  }

  /** @internal */
  protected abstract context(): Context;

  private updateRows(table: TableModel, values: unknown, reach: Reach, options: AnyReturning): Promise<unknown> {
    const context = this.context();
    const given: unknown =
      typeof values === 'function' ? (values as (fields: never) => unknown)(fieldsAt(table)) : values;
    return updateWhere(table, assignmentsFrom(table, table.source, given, context), reach, options, context);
  }
}
