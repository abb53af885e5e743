import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import { ddlCompiler } from '../../sql/compiler/query-compiler';
import { Subquery } from '../../sql/expressions/typed';
import type { Node } from '../../sql/tree/node';
import type { ValueType } from '../../types/value-type';
import type { ColumnModel } from '../tables/column-model';
import {
  checksOf,
  computationOf,
  constraintName,
  defaultOf,
  describeLink,
  type ForeignKeyDescription,
  indexesOf,
} from '../tables/describe';
import type { Link } from '../tables/links';
import type { TableModel } from '../tables/table-model';

/** A column as one database declares it. Type and expressions are SQL. */
export interface ColumnSchema {
  readonly name: string;
  readonly type: string;
  readonly nullable: boolean;
  readonly autoIncrement: boolean;
  readonly default: string | undefined;
  readonly computed: string | undefined;
}

/** An index as one database declares it. */
export interface IndexSchema {
  readonly name: string;
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly fullText: boolean;
  readonly where: string | undefined;
}

/** A table as one database declares it: plain data from which DDL is written. */
export interface TableSchema {
  readonly name: string;
  readonly schema: string | undefined;
  /** For a view, its query. */
  readonly view: string | undefined;
  readonly columns: readonly ColumnSchema[];
  readonly primaryKey: readonly string[];
  readonly foreignKeys: readonly ForeignKeyDescription[];
  readonly indexes: readonly IndexSchema[];
  readonly checks: readonly { readonly name: string; readonly condition: string }[];
  /** The named enum types that its columns need. */
  readonly enums: readonly { readonly name: string; readonly members: readonly string[] }[];
}

function viewSql(table: TableModel, dialect: Dialect): string | undefined {
  const { view } = table.options;
  if (view === undefined) return undefined;
  const query: unknown = view === true ? undefined : view();
  if (!(query instanceof Subquery))
    throw new UsageError(
      `${table.name} is a view without a query, so it cannot be created. Give it { view: () => from(…).select(…) }.`,
    );
  const compiler = ddlCompiler(dialect);
  const { select, ...node } = query.toNode();
  const nodes = table.columns.map(({ key }) => {
    const output = select.outputs.nodes[select.outputs.names?.indexOf(key) ?? -1];
    if (!output) throw new UsageError(`The query of the view ${table.name} selects nothing under the name ${key}.`);
    return output;
  });
  const sql = compiler.query({
    ...node,
    select: { ...select, outputs: { ...select.outputs, nodes, names: table.columns.map((column) => column.name) } },
  });
  if (compiler.renderer.slots.length > 0)
    throw new UsageError(`The view ${table.name} cannot read a scoped table, as a view takes no parameters.`);
  return sql;
}

const innermost = (type: ValueType): ValueType => (type.element ? innermost(type.element) : type);

function foreignKey(link: Link, dialect: Dialect): ForeignKeyDescription {
  const { table, columns, target, targetColumns } = link;
  dialect.ddl.checkForeignKey?.(link);
  const isTarget = (unique: readonly ColumnModel[]): boolean =>
    unique.length === targetColumns.length && unique.every((column) => targetColumns.includes(column));
  const unique = target.uniques.find(isTarget);
  if (!unique) {
    throw new UsageError(
      `${table.name}.${columns[0]!.key} refers to ${target.name} by ${targetColumns.map(({ key }) => key).join(', ')}, which is neither its key nor declared unique.`,
    );
  }
  // MySQL finds the index only when the columns are in its order.
  const ordered = unique.map((column) => columns[targetColumns.indexOf(column)]!);
  return describeLink({ ...link, columns: ordered, targetColumns: unique });
}

export function tableSchema(table: TableModel, dialect: Dialect): TableSchema {
  const { ddl } = dialect;
  const compiler = ddlCompiler(dialect);
  const sql = (node: Node): string => compiler.tableExpression(node, table.source);
  const defaultSql = (column: ColumnModel): string | undefined => {
    const initial = defaultOf(column);
    if (!initial) return column.spec.role === 'version' ? '1' : undefined;
    return initial.kind === 'param' ? ddl.literalDefault(sql(initial), column.type) : `(${sql(initial)})`;
  };
  const columnSchema = (column: ColumnModel): ColumnSchema => {
    const computed = computationOf(column);
    return {
      name: column.name,
      type: ddl.sqlType(column.type),
      nullable: column.nullable,
      autoIncrement: column.autoIncrements,
      default: defaultSql(column),
      computed: computed && sql(computed),
    };
  };
  const memberChecks = table.columns
    .filter((column) => column.type.members && !ddl.isNamedEnum(column.type))
    .map((column) => ({
      name: constraintName(table, [column], 'enum'),
      condition: `${dialect.quote(column.name)} in (${column.type.members!.map((member) => ddl.literal(member)).join(', ')})`,
    }));
  return {
    name: table.name,
    schema: table.schema,
    view: viewSql(table, dialect),
    columns: table.columns.map(columnSchema),
    primaryKey: table.key.map((column) => column.name),
    foreignKeys: table.isView
      ? []
      : table.links.filter((link) => !link.target.isView).map((link) => foreignKey(link, dialect)),
    indexes: indexesOf(table).map((index) => {
      ddl.checkIndex(index);
      return { ...index, where: index.where && sql(index.where) };
    }),
    checks: [...memberChecks, ...checksOf(table).map(([name, condition]) => ({ name, condition: sql(condition) }))],
    enums: table.columns
      .map(({ type }) => innermost(type))
      .filter((type) => ddl.isNamedEnum(type))
      .map((type) => ({ name: type.sqlType!, members: type.members!.map(String) })),
  };
}
