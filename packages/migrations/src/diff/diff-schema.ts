import type { Database } from 'sluice-orm';
import { type MigrationSession, withMigrationSession } from 'sluice-orm/internal';
import type { Tables } from './declared-tables';
import { describePlan, type SchemaDifference } from './descriptions';
import { type Plan, planFor } from './plan';

export const planWithoutRenames = (session: MigrationSession, tables: Tables): Promise<Plan> =>
  planFor(session, tables, { confirmRename: () => false });

/** How the database differs from the tables; empty when it does not. It changes nothing, and takes nothing for a rename. */
export function diffSchema(db: Database, tables: Tables): Promise<SchemaDifference[]> {
  return withMigrationSession(db, (session) => differencesIn(session, tables));
}

export async function differencesIn(session: MigrationSession, tables: Tables): Promise<SchemaDifference[]> {
  return describePlan(await planWithoutRenames(session, tables), session.migrator);
}
