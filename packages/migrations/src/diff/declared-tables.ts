import { type ColumnDescription, type Ddl, describeTable, isTable, type TableOf, UsageError } from 'sluice-orm';
import { type CatalogTable, type Column, findTable, labelOf, named, type TableName } from 'sluice-orm/internal';

/** A list of tables, or a module that exports them, one by one or in lists. */
export type Tables = readonly TableOf[] | Readonly<Record<string, unknown>>;

export interface DeclaredColumn extends Column {
  readonly description: ColumnDescription;
}

/** A table that comes from the program, so that each column's Sluice type is known besides its SQL type. */
export type DeclaredTable = CatalogTable<DeclaredColumn>;

/** Views whose query is not given are left out, as nothing can be done about them. */
export function declaredTables(tables: Tables, ddl: Ddl): DeclaredTable[] {
  if (typeof tables !== 'object' || tables === null)
    throw new UsageError('`tables` must be a list of tables, or a module that exports them.');
  const list = Array.isArray(tables) ? (tables as TableOf[]) : Object.values(tables).flat().filter(isTable);
  if (list.length === 0 && !Array.isArray(tables))
    throw new UsageError('The module given as `tables` exports no table.');
  const declared: DeclaredTable[] = [];
  const declarations = new Map<DeclaredTable, string>();
  for (const table of list) {
    const schema = ddl.schemaOf(table);
    if (!schema) continue;
    const twin = findTable(declared, schema);
    if (twin && declarations.get(twin) !== JSON.stringify(schema))
      throw new UsageError(`Two different tables are named ${labelOf(schema)}. Give migrations the complete one only.`);
    if (twin) continue;
    const descriptions = describeTable(table).columns;
    const columns = schema.columns.map((column) => ({ ...column, description: named(descriptions, column.name)! }));
    const described = { ...schema, columns };
    declared.push(described);
    declarations.set(described, JSON.stringify(schema));
  }
  return declared;
}

/** Spells the connection's own schema as the catalog does, by leaving it out. */
export function withoutSchema(table: DeclaredTable, current: string): DeclaredTable {
  const other = (schema: TableName['schema']): TableName['schema'] => (schema === current ? undefined : schema);
  return {
    ...table,
    schema: other(table.schema),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, targetSchema: other(key.targetSchema) })),
  };
}
