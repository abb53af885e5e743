import { join } from 'node:path';
import type { Database } from 'sluice-orm';
import { migrateUp } from 'sluice-orm/migrations';

/** Applies the migrations that this database has not had. Each kind of database has a folder of its own. */
export async function prepareSchema(db: Database): Promise<void> {
  await migrateUp(db, { folder: join(__dirname, '../migrations', db.dialect) });
}
