import { UsageError } from '../../errors/errors';
import { fitName } from '../../sql/compiler/names';
import { inMeasureOf } from '../../sql/expressions/adapting';
import { rounded } from '../../sql/expressions/measuring';
import { operandNode } from '../../sql/expressions/operands';
import { conditionNode } from '../../sql/expressions/predicate';
import { nodeOf } from '../../sql/expressions/typed';
import type { Node } from '../../sql/tree/node';
import { isInteger, type TypeDescription, type ValueType } from '../../types/value-type';
import type { ForeignKeyAction } from './column-builder';
import type { ColumnModel } from './column-model';
import { type Link, ownColumnsIn, resolve } from './links';
import { modelOf } from './meta';
import type { TableModel } from './table-model';
import { checkIndex } from './table-options';
import type { TableOf } from './table-types';

/** A column, as plain data. */
export interface ColumnDescription {
  readonly key: string;
  readonly name: string;
  readonly type: TypeDescription;
  readonly nullable: boolean;
  readonly generated: boolean;
  readonly hidden: boolean;
  /** The properties bound to it, with dots between the steps of a nested one. */
  readonly properties: readonly string[];
}

/** A foreign key, as plain data. Columns go by their names in the database. */
export interface ForeignKeyDescription {
  readonly name: string;
  readonly columns: readonly string[];
  readonly targetSchema: string | undefined;
  readonly targetTable: string;
  readonly targetColumns: readonly string[];
  readonly onDelete: ForeignKeyAction | undefined;
  readonly onUpdate: ForeignKeyAction | undefined;
}

/** A declared table as plain data, in Sluice's own types. It is the same on every database, and holds no SQL. */
export interface TableDescription {
  readonly name: string;
  readonly schema: string | undefined;
  readonly entityName: string | undefined;
  readonly isView: boolean;
  readonly columns: readonly ColumnDescription[];
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly ForeignKeyDescription[];
  readonly indexes: readonly { readonly name: string; readonly columns: readonly string[]; readonly unique: boolean }[];
}

type IndexDescription = TableDescription['indexes'][number];

/** A declared index with all its options. Its condition is still a tree. */
export interface IndexModel extends IndexDescription {
  readonly fullText: boolean;
  readonly where: Node | undefined;
}

const namesOf = (columns: readonly ColumnModel[]): string[] => columns.map((column) => column.name);

export function constraintName(table: TableModel, columns: readonly ColumnModel[], suffix: string): string {
  return fitName([table.name, ...namesOf(columns), suffix].join('_'));
}

export function indexesOf(table: TableModel): IndexModel[] {
  const onColumns = table.columns
    .filter(({ spec }) => spec.unique ?? spec.index)
    .map((column) => ({
      columns: [column],
      unique: column.spec.unique ?? false,
      name: undefined,
      where: undefined,
      fullText: false,
    }));
  const listed = (table.options.indexes?.(table.value) ?? []).map((index) => {
    checkIndex(index);
    return { ...index, columns: ownColumnsIn(table, index.on, 'An index') };
  });
  const indexes = [...onColumns, ...listed].map(({ name, columns, unique = false, fullText = false, where }) => ({
    name: name ?? constraintName(table, columns, unique ? 'unique' : 'index'),
    columns: namesOf(columns),
    unique,
    fullText,
    where: where && conditionNode(where),
  }));
  const twin = indexes.find(({ name }, i) => indexes.findIndex((other) => other.name === name) < i);
  if (twin) throw new UsageError(`${table.name} has two indexes named ${twin.name}. Give one a name of its own.`);
  return indexes;
}

export function checksOf(table: TableModel): [name: string, condition: Node][] {
  return Object.entries(table.options.checks?.(table.value) ?? {}).map(([name, check]) => [name, conditionNode(check)]);
}

export function defaultOf({ spec, type, label }: ColumnModel): Node | undefined {
  return spec.default && operandNode(spec.default.value, type, label, false);
}

export function computationOf({ spec, type, label }: ColumnModel): Node | undefined {
  if (!spec.computed) return undefined;
  const given = nodeOf(resolve(spec.computed, label), `an expression for ${label}`);
  const node = inMeasureOf(given, type, label);
  // SQLite would keep a fraction in a column of whole numbers.
  return node !== given && isInteger(type) ? rounded(node, type) : node;
}

export function describeLink({ table, columns, target, targetColumns, options }: Link): ForeignKeyDescription {
  return {
    name: options.name ?? constraintName(table, columns, 'foreign'),
    columns: namesOf(columns),
    targetSchema: target.schema,
    targetTable: target.name,
    targetColumns: namesOf(targetColumns),
    onDelete: options.onDelete,
    onUpdate: options.onUpdate,
  };
}

function describeType({
  kind,
  length,
  precision,
  scale,
  storedAs,
  unsigned,
  sqlType,
  members,
  element,
}: ValueType): TypeDescription {
  return {
    kind,
    length,
    precision,
    scale,
    storedAs,
    sqlType,
    members,
    element: element && describeType(element),
    ...(unsigned && { unsigned }),
  };
}

/** A table's name, columns, keys and indexes as plain data. */
export function describeTable(table: TableOf): TableDescription {
  const model = modelOf(table);
  return {
    name: model.name,
    schema: model.schema,
    entityName: model.entityType && model.label,
    isView: model.isView,
    columns: model.columns.map(({ key, name, type, nullable, spec, paths }) => ({
      key,
      name,
      type: describeType(type),
      nullable,
      generated: spec.generated ?? false,
      hidden: spec.hidden ?? false,
      properties: model.entityType
        ? [...paths.map((path) => path.join('.')), ...spec.references.flatMap(({ property }) => property ?? [])]
        : [],
    })),
    primaryKey: namesOf(model.key),
    foreignKeys: model.links.map(describeLink),
    indexes: indexesOf(model).map(({ name, columns, unique }) => ({ name, columns, unique })),
  };
}
