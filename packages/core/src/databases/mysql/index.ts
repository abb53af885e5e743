import type { Knex } from 'knex';
import { checkServerUrl } from '../../connection/server-url';
import type { DatabaseKind } from '../../ports/database';
import { mysql2 } from './drivers/mysql2';

const serverAt = (url: string): Knex.Config => ({ client: mysql2.name, connection: checkServerUrl(url) });

export const mysql: DatabaseKind = {
  name: 'mysql',
  urlSchemes: { mysql: serverAt, mariadb: serverAt },
  drivers: [mysql2],
  loadMigrator: async () => (await import('./migrations/migrator')).mysql,
};
