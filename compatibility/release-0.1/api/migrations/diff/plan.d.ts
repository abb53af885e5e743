import { type Table } from '../catalog/catalog';
import type { Session } from '../session/session';
import { type Tables } from './declared-tables';
import { type Rename, type RenameOptions } from './renames';
import { type Difference, type SchemaChange } from './schema-change';
import { type Respelling } from './stored-dates';
export interface PlanOptions extends RenameOptions {
    /** Tables to drop. Any other that is not declared is left alone. */
    readonly dropTables?: readonly string[] | undefined;
}
/** The way from the database to the tables: drop views, rename, change tables, create views. */
export interface Plan {
    readonly renames: readonly Rename[];
    readonly change: SchemaChange;
    readonly respellings: readonly Respelling[];
    readonly views: Difference<Table>;
    /** What the database calls its primary keys. */
    readonly keyNames: ReadonlySet<string | undefined>;
}
/** With `fromNothing`, the plan is for an empty database. */
export declare function planFor(session: Session, tables: Tables, options: PlanOptions, fromNothing?: boolean): Promise<Plan>;
