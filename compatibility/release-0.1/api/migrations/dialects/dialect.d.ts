import type { Database, Ddl, ForeignKeyAction, TypeDescription } from 'sluice-orm';
import type { Column, LiveCatalog, Table } from '../catalog/catalog';
import type { TypeSyntax } from '../catalog/column-types';
import type { Respelling } from '../diff/stored-dates';
import type { Session } from '../session/session';
import type { Script, ScriptOptions } from '../writing/script';
import type { TableEdits } from './sqlite/rebuild';
/** What a column's values say of the type that it is to be read as. */
export interface Observation {
    readonly type?: TypeDescription;
    readonly warning?: string | undefined;
    /** Why the values cannot be read as the declared type. */
    readonly problem?: string;
}
/** All that migrations do differently on each database. Nothing else asks which one it is on. */
export interface Dialect extends TypeSyntax {
    readonly name: Database['dialect'];
    rowsOf(response: unknown): unknown;
    /** What it would answer if a statement found and changed nothing. */
    emptyResponse(): unknown;
    /** Whether the statement has committed its transaction by itself. */
    hasCommitted?(response: unknown): boolean;
    /** The TypeScript type of the values of a type that Sluice does not know. */
    readonly unknownValueType: string;
    /** The connection's own schema, if it has one. */
    currentSchema(session: Session): Promise<string | null>;
    /** Reads the session's schema, and the others that are named. */
    readCatalog(session: Session, schemas: readonly string[]): Promise<LiveCatalog>;
    /** Whether the session's schema has this table. */
    hasTable(session: Session, name: string): Promise<boolean>;
    /** Present where a column may hold values that its type, as Sluice reads it, does not allow. */
    observe?(session: Session, table: Table, column: Column, type: TypeDescription): Promise<Observation>;
    /** The statements that give a new view what this one has besides its query. Absent where a drop keeps its grants. */
    viewAttachments?(session: Session, name: string, schema: string | undefined): Promise<string[]>;
    /** The actions of a foreign key that mean the same as none. */
    readonly plainActions: readonly ForeignKeyAction[];
    /** Each foreign key needs an index on its columns. */
    readonly indexesForeignKeys: boolean;
    /** To change a column is to define it anew. */
    readonly restatesColumns: boolean;
    /** Whether a column that reads as `actual` holds the `declared` type too, whose own SQL type reads as `expected`. */
    serves?(actual: TypeDescription, declared: TypeDescription, expected: TypeDescription): boolean;
    /** What a table's constraint is called once the table has been renamed. */
    renamedConstraint?(name: string, from: string, to: string): string;
    /** Whether two spellings are one default of the column. */
    sameDefault(session: Session, a: string, b: string, column: Column): Promise<boolean>;
    /** Whether two spellings are one expression over the table's columns. */
    sameExpression(session: Session, a: string, b: string, table: Table): Promise<boolean>;
    sameQuery(session: Session, a: string, b: string): Promise<boolean>;
    /** Present where a date has several spellings. The names are quoted. */
    findRespelling?(session: Session, table: string, column: string, declared: TypeDescription): Promise<Pick<Respelling, 'from' | 'to'> | undefined>;
    script(ddl: Ddl, options: ScriptOptions): Script;
    readonly rollsBackDdl: boolean;
    /** Runs `work` under the migration lock. No setting that it changes reaches the application's next query. */
    exclusively<T>(session: Session, work: () => Promise<T>): Promise<T>;
    transaction<T>(session: Session, work: () => Promise<T>): Promise<T>;
    /** Runs one migration's own code with the settings that keep data safe, whatever the one before it has set. */
    guard(session: Session, work: () => Promise<void>): Promise<void>;
    /** The session to hand to a migration, where knex's schema builder would do harm on a plain one. */
    mended?(session: Session): Session;
    rebuildTable?(session: Session, table: string, edits: TableEdits): Promise<void>;
}
