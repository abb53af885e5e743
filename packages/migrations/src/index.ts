export type { SchemaDifference } from './diff/descriptions';
export { diffSchema } from './diff/diff-schema';
export type { PossibleRename } from './diff/renames';
export { introspect, type Introspection, type IntrospectOptions } from './introspection/introspect';
export { MigrationError } from 'sluice-orm/internal';
export type { MigrationStep, MigrationTools } from './runner/files';
export { baselineMigrations, resolveMigration } from './runner/marking';
export {
  migrateDown,
  migrateUp,
  type MigrateOptions,
  type MigrationProgress,
  type MigrationRun,
} from './runner/migrate';
export { checkMigrations, type MigrationCheck, migrationStatus, type MigrationStatus } from './runner/status';
export { newEmptyMigration, newMigration, type NewMigration, type NewMigrationOptions } from './writing/new-migration';
