import type { TableName } from '../schema/ddl/ddl';
import type { TableSchema } from '../schema/ddl/table-schema';
import type { TableOf } from '../schema/tables/table-types';

/** The DDL generator behind `createTables`, for schema tools such as `sluice-orm/migrations`. It sends no SQL. */
export interface Ddl {
  /** A table as this database would declare it, or `undefined` for a view whose query is not given. */
  schemaOf(table: TableOf): TableSchema | undefined;
  /** A quoted name. */
  name(name: string): string;
  /** A table's quoted name, with its schema. */
  table(table: TableName): string;
  /** A string, written into SQL. */
  literal(text: string): string;
  column(column: TableSchema['columns'][number]): string;
  foreignKey(key: TableSchema['foreignKeys'][number]): string;
  check(check: TableSchema['checks'][number]): string;
  createIndex(table: TableName, index: TableSchema['indexes'][number]): string;
  createTable(table: TableSchema): string;
  /** The statements that make the types which these tables need, unless they exist. */
  createTypes(tables: readonly TableSchema[]): string[];
}
