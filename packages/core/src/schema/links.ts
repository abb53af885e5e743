import { UsageError } from '../errors/errors';
import { listOf } from '../expression/ordering';
import { isInteger } from '../values/value-type';
import type { Deferred } from './binding-types';
import { checkActions, type ReferenceOptions } from './column-builder';
import { ColumnExpression, type ColumnModel } from './column-model';
import { tryModelOf } from './meta';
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

export function columnsIn(value: unknown, where: string): ColumnModel[] {
  const columns = listOf(value).map((item) => (item instanceof ColumnExpression ? item.column : undefined));
  const table = columns[0]?.table;
  if (table && columns.every((column): column is ColumnModel => column?.table === table)) return columns;
  throw new UsageError(`${where} must give columns of one table. If it does, check for a circular import.`);
}

function targetsOf(thunks: readonly Deferred[], where: string): readonly ColumnModel[] {
  const given = thunks.map((thunk): unknown => thunk());
  const table = tryModelOf(given[0]);
  if (!table) return columnsIn(given.flat(), `${where} must refer to a table, or`);
  if (given.some((other) => tryModelOf(other) !== table)) throw new UsageError(`${where} refers to several tables.`);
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
  const target = targetColumns[0]!.table;
  if (property !== undefined && !target.entityType) {
    throw new UsageError(`${table.name}.${key} binds ${property} to ${target.name}, which has no entity.`);
  }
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
    createLink(columnsIn(columns, where), targetsOf([references], where), undefined, checkActions(options)),
  );
  return [...declared, ...listed];
}
