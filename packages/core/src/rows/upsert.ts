import type { Context } from '../connection/context';
import { DuplicateKeyError, UsageError } from '../errors/errors';
import { oneOf } from '../errors/misfit';
import { writtenRow } from '../schema/mapping/fields';
import type { ColumnModel } from '../schema/tables/column-model';
import { columnsIn } from '../schema/tables/links';
import type { TableModel } from '../schema/tables/table-model';
import type { AnyColumn, ColumnKey, UpdateValues, ValueOf } from '../schema/tables/table-types';
import { Expression } from '../sql/expressions/expression';
import { runPredicate } from '../sql/expressions/predicate';
import type { Typed } from '../sql/expressions/typed';
import { operation } from '../sql/tree/node';
import type { Conflict } from '../sql/tree/write-node';
import { hasCollation } from '../types/value-type';
import { assignmentsFrom } from './assignments';
import { cellNode, type Cells, completeUpdate } from './automatic-columns';
import { partialIndexCondition, readBackLocked } from './row-lookups';

/** The row that could not be inserted. */
type Excluded<T> = { readonly [K in ColumnKey<T>]: Expression<ValueOf<T[K]>, never> };

/** What an upsert does when the row exists. */
export interface UpsertOptions<T> {
  /** The unique columns by which a row counts as existing. The primary key unless given. */
  readonly conflict?: ((table: T) => AnyColumn | readonly AnyColumn[]) | undefined;
  /** Unless given, each inserted column is updated, except the key, the conflict's columns and `createdAt`. */
  readonly update?: 'nothing' | ((existing: T, excluded: Excluded<T>) => UpdateValues<T>) | undefined;
  /** Updates the existing row only if this holds. */
  readonly where?: ((existing: T, excluded: Excluded<T>) => Typed<boolean | null>) | undefined;
}

/** The engine sees every table as a record of columns. */
export interface AnyUpsertOptions {
  readonly conflict?: ((table: never) => unknown) | undefined;
  readonly update?: 'nothing' | ((existing: never, excluded: never) => unknown) | undefined;
  readonly where?: ((existing: never, excluded: never) => Typed<boolean | null>) | undefined;
}

export const UPSERT_OPTIONS = { conflict: true, update: true, where: true } as const;

const excludedNode = ({ type, name }: ColumnModel): Expression['node'] => operation('excluded', type, [], name);

export function conflictTarget(table: TableModel, { conflict }: AnyUpsertOptions): readonly ColumnModel[] {
  const target = conflict
    ? columnsIn(conflict(table.value as never), 'conflict')
    : table.requireKey('an upsert without a conflict option');
  if (target[0]!.table !== table) throw new UsageError(`conflict must give columns of ${table.name}.`);
  return target;
}

/** The conflict clause for rows that insert these columns. Every upsert, of rows or of entities, is built here. */
export function conflictClause(
  table: TableModel,
  inserted: readonly ColumnModel[],
  options: AnyUpsertOptions,
  context: Context,
): Conflict {
  const { update, where } = options;
  const target = conflictTarget(table, options);
  const targetNodes = target.map((column) => column.node);
  if (typeof update === 'string') oneOf('update', update, ['nothing']);
  const targetWhere = partialIndexCondition(table, target);
  if (update === 'nothing') return { target: targetNodes, targetWhere, set: [], where: undefined };
  const existing = writtenRow(table) as never;
  const excluded = Object.fromEntries(
    table.columns.map((column) => [column.key, new Expression(excludedNode(column))]),
  ) as never;
  const isKept = (column: ColumnModel): boolean =>
    target.includes(column) ||
    table.key.includes(column) ||
    column.spec.scope !== undefined ||
    (column.spec.role !== undefined && column.spec.role !== 'deletedAt');
  const set = update
    ? assignmentsFrom(table, table.source, update(existing, excluded), context)
    : inserted
        .filter((column) => !isKept(column))
        .map((column) => ({ column: column.node, value: excludedNode(column) }));
  // After an upsert the row is there, so one that was soft-deleted comes back.
  const { deletedAt } = table.roles;
  if (deletedAt && !set.some(({ column }) => column.name === deletedAt.name))
    set.push({ column: deletedAt.node, value: cellNode(deletedAt, null) });
  return {
    target: targetNodes,
    targetWhere,
    set: set.length === 0 ? set : completeUpdate(table, set, (column) => column.node),
    where: where && runPredicate((rows) => where(rows.existing, rows.excluded), { existing, excluded }),
  };
}

function scopedColumns(table: TableModel, { unscoped }: Context): ColumnModel[] {
  return table.columns.filter(({ spec }) => spec.scope !== undefined && !unscoped.includes(spec.scope));
}

/** Whether the columns that an upsert finds its row by leave out a scope. */
export function omitsScope(table: TableModel, target: readonly ColumnModel[], context: Context): boolean {
  return scopedColumns(table, context).some((column) => !target.includes(column));
}

/**
 * Whether the row that an upsert collides with may belong to another scope, where it must be left alone. A unique index
 * compares text by its collation, so it may take two scope values for the same.
 */
export function reachesOtherScopes(table: TableModel, target: readonly ColumnModel[], context: Context): boolean {
  return scopedColumns(table, context).some((column) => !target.includes(column) || hasCollation(column.type));
}

/** After an upsert, refuses the rows that were neither inserted nor updated because another scope has their key. */
export async function requireInScope(
  table: TableModel,
  target: readonly ColumnModel[],
  rows: readonly Cells[],
  context: Context,
): Promise<void> {
  const keyed = rows.filter((cells) =>
    target.every(({ index }) => cells[index] !== undefined && cells[index] !== null),
  );
  // Only a locking read sees past a MySQL transaction's snapshot.
  if (keyed.length > 0 && (await readBackLocked(table, target, [], keyed, context)).length > 0)
    throw new DuplicateKeyError(`A row of ${table.name} outside the current scope has this key.`, {
      table: table.name,
    });
}
