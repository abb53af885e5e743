import type { Knex } from 'knex';
import { type Database } from 'sluice-orm';
import type { TableEdits } from '../dialects/sqlite/rebuild';
/** What a migration gets besides knex. */
export interface MigrationTools {
    readonly dialect: Database['dialect'];
    /** Runs one statement exactly as it is written, where `knex.raw` would replace each `?`. Gives its rows. */
    readonly sql: (statement: string) => Promise<Record<string, unknown>[]>;
    /** Changes a SQLite table's columns and constraints by making it anew, with its rows, indexes and triggers. */
    readonly rebuildTable: (table: string, edits: TableEdits) => Promise<void>;
    /** Notes a view's grants, options and triggers. Call its result once the view has been dropped and made anew. */
    readonly saveView: (view: string, schema?: string) => Promise<() => Promise<void>>;
}
/** The `up` or `down` of a migration. `knex` is the migration's own connection. */
export type MigrationStep = (knex: Knex, tools: MigrationTools) => unknown;
export type Direction = 'up' | 'down';
export interface MigrationFile {
    readonly name: string;
    readonly path: string;
    readonly source: string;
    readonly checksum: string;
}
export interface Migration extends MigrationFile {
    readonly step: MigrationStep;
    readonly usesTransaction: boolean;
}
/** By code units, so that no locale changes the order, and with runs of digits as numbers. */
export declare function byName(a: {
    readonly name: string;
}, b: {
    readonly name: string;
}): number;
/** In the order of their names. A missing folder is an error only if it is `required`. */
export declare function readFiles(folder: string, required?: boolean): Promise<MigrationFile[]>;
/** Runs the very text that the checksum was taken of. */
export declare function load(file: MigrationFile, direction: Direction, dialect: Database['dialect']): Promise<Migration>;
