import { type ColumnDescription, type Ddl, type TableOf } from 'sluice-orm';
import { type Table } from '../catalog/catalog';
/** A list of tables, or a module that exports them, one by one or in lists. */
export type Tables = readonly TableOf[] | Readonly<Record<string, unknown>>;
/** A table as the program declares it. */
export interface DeclaredTable extends Table {
    readonly described: readonly ColumnDescription[];
}
/** Views whose query is not given are left out, as nothing can be done about them. */
export declare function declaredTables(tables: Tables, ddl: Ddl): DeclaredTable[];
/** Spells the connection's own schema as the catalog does, by leaving it out. */
export declare function withoutSchema(table: DeclaredTable, current: string): DeclaredTable;
