import type { Knex } from 'knex';
import type { DatabaseKind } from '../../ports/database';
import { mysql2 } from './drivers/mysql2';

const serverAt = (url: string): Knex.Config => ({ client: mysql2.name, connection: url });

export const mysql: DatabaseKind = {
  name: 'mysql',
  urlSchemes: { mysql: serverAt, mariadb: serverAt, mysql2: serverAt },
  drivers: [mysql2],
  loadMigrator: () => (require('./migrations/migrator') as typeof import('./migrations/migrator')).mysql,
};
