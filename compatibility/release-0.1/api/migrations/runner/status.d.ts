import type { Database } from 'sluice-orm';
import type { Tables } from '../diff/declared-tables';
import type { SchemaDifference } from '../diff/descriptions';
import { type MigrationFile } from './files';
import { type Entry } from './history';
/** Where the migrations are. */
export interface FolderOptions {
    readonly folder: string;
}
/** How a migration stands in one database. */
export interface MigrationStatus {
    readonly name: string;
    /** `edited` and `missing` tell of the file of an applied migration. An `unfinished` one is running, or stopped halfway. */
    readonly state: 'applied' | 'baseline' | 'pending' | 'edited' | 'missing' | 'unfinished';
    readonly appliedAt: Date | undefined;
    /** What more there is to say: that it is older than an applied one, or where it stopped. */
    readonly note: string | undefined;
}
/** The result of `checkMigrations`. */
export interface MigrationCheck {
    readonly ok: boolean;
    /** The migrations that are neither `applied` nor `baseline`. */
    readonly migrations: readonly MigrationStatus[];
    readonly differences: readonly SchemaDifference[];
}
export declare function statusOf(files: readonly MigrationFile[], entries: readonly Entry[]): MigrationStatus[];
/** The migrations that the database has had, in that order, and then the pending ones. It changes nothing. */
export declare function migrationStatus(db: Database, { folder }: FolderOptions): Promise<MigrationStatus[]>;
/** Whether the database has had every migration as it is written now, and agrees with the tables. It changes nothing. */
export declare function checkMigrations(db: Database, options: FolderOptions & {
    readonly tables: Tables;
}): Promise<MigrationCheck>;
