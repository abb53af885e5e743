import { MigrationSession } from '../catalog/migration-session';
import { noteSchemaChange } from '../connection/schema-watch';
import { databaseNamed } from '../databases/databases';
import type { Database } from './database';
import { ddlOf } from './schema-tools';

/** Lends `work` one connection of the database, for reading or changing its schema. */
export async function withMigrationSession<T>(
  db: Database,
  work: (session: MigrationSession) => Promise<T>,
): Promise<T> {
  const migrator = databaseNamed(db.dialect).loadMigrator();
  return MigrationSession.use(db.executor.context(), migrator, ddlOf(db), work).finally(noteSchemaChange);
}
