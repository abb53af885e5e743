import { type Database } from 'sluice-orm';
import { type MigrationLockOptions } from './lock';
/** A migration that has run, or under `dryRun` would. */
export interface MigrationRun {
    readonly name: string;
    /** Its SQL, without bound values. */
    readonly statements: readonly string[];
    readonly durationMs: number;
}
/** What a run reports as it goes. */
export type MigrationProgress = {
    readonly kind: 'waiting';
} | {
    readonly kind: 'warning';
    readonly message: string;
} | {
    readonly kind: 'started';
    readonly name: string;
    readonly position: number;
    readonly total: number;
} | ({
    readonly kind: 'finished';
} & MigrationRun);
/** Options of `migrateUp` and `migrateDown`. */
export interface MigrateOptions extends MigrationLockOptions {
    /** Gives the SQL, and sends none of it. */
    readonly dryRun?: boolean | undefined;
    readonly onProgress?: ((progress: MigrationProgress) => void) | undefined;
}
/** Applies the pending migrations in the order of their names, or those up to `to`. */
export declare function migrateUp(db: Database, options: MigrateOptions & {
    readonly to?: string | undefined;
}): Promise<MigrationRun[]>;
/** Reverts the migration that was applied last, or the last `steps` of them. It never reverts a baseline. */
export declare function migrateDown(db: Database, options: MigrateOptions & {
    readonly steps?: number | undefined;
}): Promise<MigrationRun[]>;
