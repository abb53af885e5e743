import type { Context } from '../connection/context';
import { InvalidValueError } from '../errors/errors';
import { invalidValue, Misfit } from '../errors/misfit';
import type { ColumnModel } from '../schema/tables/column-model';
import { perTable, type TableModel } from '../schema/tables/table-model';
import { missingScope } from '../sql/compiler/renderer';
import { type ColumnNode, type Node, ONE, operation, paramNode } from '../sql/tree/node';
import type { Assignment } from '../sql/tree/write-node';
import { nodeCrypto } from '../support/built-ins';
import { scalarIdentity } from '../types/snapshot';
import { checkValue } from '../types/value-type';

/** A row's canonical values by column index. `undefined` is a column that is not written. */
export type Cells = unknown[];

const blankCells = perTable((table): Cells => table.columns.map(() => undefined));

export const emptyCells = (table: TableModel): Cells => blankCells(table).slice();

export function fillSameColumns(a: Cells, b: Cells): boolean {
  for (let i = 0; i < a.length; i++) if ((a[i] === undefined) !== (b[i] === undefined)) return false;
  return true;
}

const isRandomKey = ({ spec, type }: ColumnModel): boolean =>
  spec.generated === true && type.kind === 'uuid' && spec.default === undefined;

const automaticColumns = perTable((table) =>
  table.columns.filter(
    (column) =>
      (column.spec.role !== undefined && column.spec.role !== 'deletedAt') ||
      column.spec.scope !== undefined ||
      isRandomKey(column),
  ),
);

/** The canonical value that the current scope gives a column, or `undefined` where it has none or was left. */
export function scopeValue(column: ColumnModel, { scopes, unscoped }: Context): unknown {
  const { scope } = column.spec;
  if (scope === undefined || unscoped.includes(scope)) return undefined;
  if (!scopes.has(scope)) throw missingScope(column.table, scope);
  return checkValue(column.type, scopes.get(scope), `the scope '${scope}'`);
}

/** Refuses a value that would move a row out of the current scope. An expression could do so unseen. */
export function checkInScope(column: ColumnModel, value: unknown, context: Context): void {
  const required = scopeValue(column, context);
  if (required === undefined || scalarIdentity(required) === scalarIdentity(value)) return;
  throw invalidValue(column.label, new Misfit(`it differs from the value of the scope '${column.spec.scope}'`));
}

export function versionAfter({ type }: ColumnModel, version: unknown): unknown {
  return type.kind === 'long' ? BigInt(version as bigint) + 1n : (version as number) + 1;
}

/** Fills in what Sluice gives a new row: its version, times, scope and random key. Values that were given stay. */
export function completeInsert(table: TableModel, cells: Cells, context: Context, now: Date): void {
  for (const column of automaticColumns(table)) {
    const { index, spec } = column;
    if (cells[index] !== undefined) checkInScope(column, cells[index], context);
    else if (spec.scope !== undefined) cells[index] = scopeValue(column, context);
    else if (spec.role === 'version') cells[index] = versionAfter(column, 0);
    else cells[index] = spec.role ? now : nodeCrypto().randomUUID();
  }
  for (const column of table.key) {
    const value = cells[column.index];
    if (value === undefined && !column.spec.generated && !column.spec.default && !column.spec.computed) {
      throw invalidValue(column.label, new Misfit('the key has no value, and is not generated()'));
    }
    if (column.autoIncrements && value !== undefined) context.executor.dialect.rowWriter.checkGivenKey?.(column, value);
  }
}

export function checkWritable(column: ColumnModel): void {
  if (column.spec.computed)
    throw new InvalidValueError(`${column.label} is computed by the database, so it cannot be written.`, {
      property: column.key,
    });
}

export function nextVersion(version: ColumnNode): Assignment {
  return { column: version, value: operation('arithmetic', version.type, [version, ONE], '+') };
}

export function cellNode(column: ColumnModel, value: unknown): Node {
  return paramNode(column.type, value, column.label);
}

/** Adds the version and the time to an update that does not set them itself. */
export function completeUpdate(
  table: TableModel,
  set: readonly Assignment[],
  at: (column: ColumnModel) => ColumnNode,
): Assignment[] {
  const { version, updatedAt } = table.roles;
  const isFree = (column: ColumnModel): boolean => !set.some((assignment) => assignment.column.name === column.name);
  return [
    ...set,
    ...(updatedAt && isFree(updatedAt) ? [{ column: at(updatedAt), value: cellNode(updatedAt, new Date()) }] : []),
    ...(version && isFree(version) ? [nextVersion(at(version))] : []),
  ];
}
