import type { Knex } from 'knex';
import type { DatabaseKind } from '../../ports/database';
import { customPostgresDriver } from './drivers/custom';
import { pg } from './drivers/pg';
import { pglite, pgliteAt } from './drivers/pglite';

const serverAt = (url: string): Knex.Config => ({ client: pg.name, connection: url });

export const postgres: DatabaseKind = {
  name: 'postgres',
  urlSchemes: { postgres: serverAt, postgresql: serverAt, pglite: pgliteAt },
  drivers: [pg, pglite],
  customDriver: customPostgresDriver,
  loadMigrator: () => (require('./migrations/migrator') as typeof import('./migrations/migrator')).postgres,
};
