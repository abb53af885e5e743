import type { Ddl } from 'sluice-orm';
import { type Check, type Column, type ForeignKey, type Index, type Table, type TableName } from '../catalog/catalog';
import type { Rename } from '../diff/renames';
import type { SchemaChange } from '../diff/schema-change';
import type { Respelling } from '../diff/stored-dates';
import * as calls from './builder-calls';
export interface ScriptOptions {
    readonly direction: 'up' | 'down';
    /** The names of the primary keys that exist. */
    readonly keyNames: ReadonlySet<string | undefined>;
}
/** The body of `up` or `down`: on knex's schema builder, with plain SQL where that falls short. */
export declare abstract class Script {
    readonly ddl: Ddl;
    protected readonly options: ScriptOptions;
    readonly steps: string[];
    readonly tools: Set<"sql" | "rebuildTable" | "saveView">;
    readonly warnings: string[];
    /** For each view that is being replaced, the variable that restores it. */
    private readonly restorers;
    constructor(ddl: Ddl, options: ScriptOptions);
    /** Writes the steps that carry a change out. */
    abstract write(change: SchemaChange, respellings: readonly Respelling[]): void;
    list(names: readonly string[]): string;
    column(column: Column): string;
    check(check: Check): string;
    foreignKey(key: ForeignKey): string;
    uniqueConstraint({ name, columns }: Index): string;
    sql(statement: string): void;
    alter(table: TableName, action: string): void;
    rename({ table, column, to }: Rename): void;
    /** With its indexes, and on SQLite with its foreign keys. */
    createTable(given: Table): void;
    dropTable(table: Table): void;
    createView(view: Table): void;
    /** Grants and triggers differ from one database to the next, so the migration reads them when it runs. */
    saveView(view: Table): void;
    /** Tells the user, and leaves the same words in the migration. */
    warn(text: string): void;
    dropView(view: Table): void;
    /**
     * MySQL would make up values for a NOT NULL column without a default, so such a one is added as nullable. Gives
     * those that the caller must then make NOT NULL.
     */
    addColumns(table: Table, given: readonly Column[]): Column[];
    dropColumns(table: Table, columns: readonly Column[]): void;
    createIndexes(table: Table, indexes: readonly Index[]): void;
    dropIndexes(table: Table, indexes: readonly Index[]): void;
    addForeignKeys(table: Table, keys: readonly ForeignKey[]): void;
    dropForeignKeys(table: Table, keys: readonly ForeignKey[]): void;
    /** The body of `createTable`. */
    protected tableCalls({ columns, primaryKey, checks }: Table): calls.Call[];
    protected dropColumnCall(name: string): calls.Call;
    protected renameTableInSql(table: TableName, to: string): void;
    protected createIndexInSql(table: Table, index: Index): void;
    protected dropIndexInSql(table: Table, { name, isConstraint }: Index): void;
    protected dropForeignKeyInSql(table: Table, { name }: ForeignKey): void;
    private columnCall;
    private unlessNameless;
    private each;
    /** Writes the calls as one step, if knex can be trusted with all of them. */
    private build;
}
