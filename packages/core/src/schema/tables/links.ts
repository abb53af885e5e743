import { UsageError } from '../../errors/errors';
import { listOf } from '../../sql/expressions/ordering';
import { isInteger } from '../../types/value-type';
import type { Deferred } from '../mapping/binding-types';
import { checkForeignKeyOptions, type ReferenceOptions } from './column-builder';
import { ColumnExpression, type ColumnModel } from './column-model';
import { gotInstead, tryModelOf } from './meta';
import type { TableModel } from './table-model';

/** A foreign key: `columns` of one table hold the values of `targetColumns` of another. */
export interface Link {
  readonly table: TableModel;
  readonly columns: readonly ColumnModel[];
  readonly target: TableModel;
  readonly targetColumns: readonly ColumnModel[];
  /** The property that holds the entity referred to, if any. */
  readonly property: string | undefined;
  readonly options: ReferenceOptions;
}

export function resolve(thunk: Deferred, where: string): unknown {
  if (typeof thunk !== 'function')
    throw new UsageError(`${where} must be given a function: put () => before the table or column.`);
  return thunk();
}

export function columnsIn(value: unknown, where: string, wanted = 'give columns of one table'): ColumnModel[] {
  const items = listOf(value);
  const columns = items.map((item) => (item instanceof ColumnExpression ? item.column : undefined));
  const table = columns[0]?.table;
  if (table && columns.every((column): column is ColumnModel => column?.table === table)) return columns;
  const stray = columns.indexOf(undefined);
  throw new UsageError(`${where} must ${wanted}${stray < 0 ? '.' : `, but ${gotInstead(items[stray])}`}`);
}

export function ownColumnsIn(table: TableModel, value: unknown, what: string): ColumnModel[] {
  const columns = columnsIn(value, `${what} of ${table.name}`);
  const owner = columns[0]!.table;
  if (owner !== table) throw new UsageError(`${what} of ${table.name} lists columns of ${owner.name}.`);
  return columns;
}

function targetsOf(thunks: readonly Deferred[], where: string): readonly ColumnModel[] {
  const given = thunks.map((thunk) => resolve(thunk, where));
  const table = tryModelOf(given[0]);
  if (!table) return columnsIn(given.flat(), where, 'refer to a table, or to columns of one');
  if (given.some((other) => tryModelOf(other) !== table)) throw new UsageError(`${where} refers to several tables.`);
  if (table.key.length === 0) throw new UsageError(`${where} refers to ${table.name}, which has no primary key.`);
  return table.key;
}

export function createLink(
  columns: readonly ColumnModel[],
  targetColumns: readonly ColumnModel[],
  property: string | undefined,
  options: ReferenceOptions,
): Link {
  const { table, key } = columns[0]!;
  if (targetColumns.length !== columns.length) {
    throw new UsageError(
      `${table.name}.${key} is part of a reference of ${columns.length} column(s), but the key that it refers to has ${targetColumns.length}.`,
    );
  }
  columns.forEach((column, i) => {
    const target = targetColumns[i]!;
    const family = ({ type }: ColumnModel): string =>
      isInteger(type) ? 'int' : type.kind === 'text' ? 'varchar' : type.kind;
    if (family(column) !== family(target)) {
      throw new UsageError(
        `${table.name}.${column.key} is of type ${column.type.kind}, but ${target.table.name}.${target.key}, which it refers to, is of type ${target.type.kind}.`,
      );
    }
  });
  const required = columns.find((column) => !column.nullable);
  if (required && [options.onDelete, options.onUpdate].includes('set null')) {
    throw new UsageError(`${table.name}.${required.key} has the action 'set null', so it must be nullable().`);
  }
  const target = targetColumns[0]!.table;
  if (property !== undefined && !target.entityType) {
    throw new UsageError(`${table.name}.${key} binds ${property} to ${target.name}, which has no entity.`);
  }
  for (const column of targetColumns) column.isReferredTo = true;
  return { table, columns, target, targetColumns, property, options };
}

export function resolveLinks(table: TableModel): Link[] {
  const groups = new Map<
    unknown,
    { columns: ColumnModel[]; thunks: Deferred[]; property: string | undefined; options: ReferenceOptions }
  >();
  for (const column of table.columns) {
    for (const reference of column.spec.references) {
      const { property } = reference;
      const group = groups.get(property) ?? { columns: [], thunks: [], property, options: {} };
      groups.set(property ?? {}, { ...group, options: { ...group.options, ...reference.options } });
      group.columns.push(column);
      group.thunks.push(reference.target);
    }
  }
  const declared = [...groups.values()].map(({ columns, thunks, property, options }) =>
    createLink(columns, targetsOf(thunks, `${table.name}.${columns[0]!.key}`), property, options),
  );
  const where = `A foreign key of ${table.name}`;
  const listed = (table.options.foreignKeys?.(table.value) ?? []).map(({ columns, references, ...options }) =>
    createLink(
      ownColumnsIn(table, columns, 'A foreign key'),
      targetsOf([references], where),
      undefined,
      checkForeignKeyOptions(options),
    ),
  );
  return [...declared, ...listed];
}
