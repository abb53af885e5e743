import { type Database } from 'sluice-orm';
import { type MigrationFile } from './files';
import { type MigrationLockOptions } from './lock';
export declare function upTo(files: readonly MigrationFile[], last: string | undefined): readonly MigrationFile[];
/** Records that an existing database needs none of the migrations, or none up to `to`, and gives their names. */
export declare function baselineMigrations(db: Database, options: MigrationLockOptions & {
    readonly to?: string | undefined;
}): Promise<string[]>;
/** Corrects the history by hand, and runs nothing: the migration, as it is written now, counts as applied, or as not. */
export declare function resolveMigration(db: Database, options: MigrationLockOptions & {
    readonly name: string;
    readonly as: 'applied' | 'reverted';
}): Promise<void>;
