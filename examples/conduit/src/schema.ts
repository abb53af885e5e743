import type { Database } from 'sluice-orm';
import { Articles, Comments, Favorites, Follows, Tags, Users } from './tables';

/** Creates the tables, unless an earlier run has. */
export async function prepareSchema(db: Database): Promise<void> {
  if (await db.knex.schema.hasTable('users')) return;
  await db.createTables(Users, Follows, Articles, Tags, Favorites, Comments);
}
