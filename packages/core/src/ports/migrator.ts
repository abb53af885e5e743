import type { CatalogTable, Column, Index, LiveCatalog } from '../catalog/catalog';
import type { TypeSyntax } from '../catalog/column-types';
import type { Respelling } from '../catalog/data-changes';
import type { MigrationSession } from '../catalog/migration-session';
import type { Script, ScriptOptions } from '../catalog/scripts/script';
import type { ForeignKeyAction } from '../schema/tables/column-builder';
import type { TypeDescription } from '../types/value-type';
import type { Ddl } from './ddl';
import type { Dialect } from './dialect';

/** What a column's values say of the type that it is to be read as. */
export interface Observation {
  readonly type?: TypeDescription;
  readonly warning?: string | undefined;
  /** Why the values cannot be read as the declared type. */
  readonly problem?: string;
}

/** All that migrations do differently on each database. An optional member that is absent does nothing. */
export interface Migrator extends TypeSyntax {
  /** The same as `db.dialect`. A generated migration records it, and runs on no other database. */
  readonly name: Dialect['name'];

  // The driver's answers.

  /** The rows in what the driver has answered to a statement. */
  rowsOf(response: unknown): unknown;
  /** What the driver would answer if a statement found and changed nothing. */
  emptyResponse(): unknown;
  /** Whether the statement has committed its transaction by itself. */
  hasCommitted?(response: unknown): boolean;
  /** The TypeScript type of the values of a type that Sluice does not know. */
  readonly unknownValueType: string;

  // Reading.

  /** The connection's own schema, if it has one. */
  currentSchema(session: MigrationSession): Promise<string | null>;
  /** For a database whose URL can name a schema: runs `work` with the session in the schema that it would have without. */
  withoutOwnSchema?<T>(session: MigrationSession, work: () => Promise<T>): Promise<T>;
  /** Reads the session's schema, and the others that are named. */
  readCatalog(session: MigrationSession, schemas: readonly string[]): Promise<LiveCatalog>;
  /** Whether the session's schema has this table. */
  hasTable(session: MigrationSession, name: string): Promise<boolean>;
  /** Present where a column may hold values that its type, as Sluice reads it, does not allow. */
  observe?(session: MigrationSession, table: CatalogTable, column: Column, type: TypeDescription): Promise<Observation>;
  /** The statements that give a new view what this one has besides its query. Absent where a drop keeps its grants. */
  viewAttachments?(session: MigrationSession, name: string, schema: string | undefined): Promise<string[]>;

  // Comparing.

  /** The actions of a foreign key that mean the same as none. */
  readonly plainActions: readonly ForeignKeyAction[];
  /** The SQL type of a column that was created without one. */
  readonly defaultColumnType?: string;
  /** The SQL type to use in place of `sqlType`, in an existing table that does not take every type. */
  typeWithin?(table: CatalogTable, sqlType: string, type: TypeDescription): string;
  /** The SQL type of a column that lists its own members, for which `isInlineEnum` holds. */
  inlineEnumType?(ddl: Ddl, members: readonly string[]): string;
  /** Completes a changed column, if the database changes a column by defining all of it again. */
  restateColumn?(changed: Column, declared: Column): Column;
  /**
   * Returns the indexes that the table's foreign keys need besides those that it declares. They are taken from
   * `existing` where possible. `declaredNames` are the names of all declared indexes and constraints.
   */
  supportingIndexes?(table: CatalogTable, existing: readonly Index[], declaredNames: ReadonlySet<string>): Index[];
  /** Whether the index is only there because a foreign key of the table needs it. */
  isSupportingIndex?(table: CatalogTable, index: Index): boolean;
  /** Whether a column that reads as `actual` holds the `declared` type too, whose own SQL type reads as `expected`. */
  serves?(actual: TypeDescription, declared: TypeDescription, expected: TypeDescription): boolean;
  /** What a table's constraint is called once the table has been renamed. */
  renamedConstraint?(name: string, from: string, to: string): string;
  /** Whether two spellings are one default of the column. */
  sameDefault(session: MigrationSession, a: string, b: string, column: Column): Promise<boolean>;
  /** Whether two spellings are one expression over the table's columns. */
  sameExpression(session: MigrationSession, a: string, b: string, table: CatalogTable): Promise<boolean>;
  /** Whether two spellings are one query of a view. */
  sameQuery(session: MigrationSession, a: string, b: string): Promise<boolean>;
  /** Present where a date has several spellings. The names are quoted. */
  findRespelling?(
    session: MigrationSession,
    table: string,
    column: string,
    declared: TypeDescription,
  ): Promise<Pick<Respelling, 'from' | 'to'> | undefined>;

  // Writing and running.

  /** Starts the body of a migration's `up` or `down`. */
  script(ddl: Ddl, options: ScriptOptions): Script;
  /** Whether a rollback also undoes changes to the schema. */
  readonly rollsBackDdl: boolean;
  /** Besides the standard's, the first words of statements that read or set something, and store nothing. */
  readonly transientStatements: readonly string[];
  /** Runs `work` under the migration lock. No setting that it changes reaches the application's next query. */
  exclusively<T>(session: MigrationSession, work: () => Promise<T>): Promise<T>;
  /** Runs `work` in a transaction that may change the schema. */
  transaction<T>(session: MigrationSession, work: () => Promise<T>): Promise<T>;
  /** Runs one migration's own code with the settings that keep data safe, whatever the one before it has set. */
  guard(session: MigrationSession, work: () => Promise<void>): Promise<void>;
  /** The session to hand to a migration, where knex's schema builder would do harm on a plain one. */
  protectFromKnex?(session: MigrationSession): MigrationSession;
  /** Present where ALTER TABLE falls short, so that a table is changed by copying it. */
  rebuildTable?(session: MigrationSession, table: string, edits: TableEdits): Promise<void>;
}

/** What `rebuildTable` changes, each entry in SQL as it would stand inside CREATE TABLE. All else stays as it is. */
export interface TableEdits {
  /** Constraints to remove: `primary key`, `unique (a)`, `check (a > 0)` or `foreign key (a) references t`. */
  readonly drop?: readonly string[];
  /** Constraints to add, and columns to add or to redefine. */
  readonly define?: readonly string[];
}
