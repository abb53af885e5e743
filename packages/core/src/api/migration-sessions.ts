import { MigrationSession } from '../catalog/migration-session';
import { MIGRATORS } from '../databases/migrators';
import type { Database } from './database';
import { ddlOf } from './schema-tools';

/** Lends `work` one connection of the database, for reading or changing its schema. */
export function withMigrationSession<T>(db: Database, work: (session: MigrationSession) => Promise<T>): Promise<T> {
  return MigrationSession.use({ knex: db.knex, migrator: MIGRATORS[db.dialect], ddl: ddlOf(db) }, work);
}
