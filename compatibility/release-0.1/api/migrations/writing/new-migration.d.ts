import { type Database } from 'sluice-orm';
import type { Tables } from '../diff/declared-tables';
import { type SchemaDifference } from '../diff/descriptions';
import { type PlanOptions } from '../diff/plan';
import { type FolderOptions } from '../runner/status';
/** Options of `newMigration`. */
export interface NewMigrationOptions extends FolderOptions, PlanOptions {
    /** A few words for the file's name. */
    readonly name: string;
    readonly tables: Tables;
    /** Consents to drops and narrowings. */
    readonly allowDestructive?: boolean | undefined;
    /** Writes a first migration that creates all the tables, and records that this database, which has them, needs none. */
    readonly baseline?: boolean | undefined;
}
/** A migration that has been written. */
export interface NewMigration {
    readonly name: string;
    readonly file: string;
    readonly differences: readonly SchemaDifference[];
    /** What to look at before running it. */
    readonly warnings: readonly string[];
}
/** Compares the tables with the database, and writes the migration between them. Gives `undefined` if they agree. */
export declare function newMigration(db: Database, options: NewMigrationOptions): Promise<NewMigration | undefined>;
/** Writes a migration to fill in by hand. */
export declare function newEmptyMigration(options: FolderOptions & {
    readonly name: string;
}): Promise<NewMigration>;
