import type { DatabaseKind } from '../../ports/database';
import { betterSqlite3 } from './drivers/better-sqlite3';
import { customSqliteDriver } from './drivers/custom';
import { nodeSqlite } from './drivers/node-sqlite';
import { sqlite3 } from './drivers/sqlite3';
import { sqliteAt, sqliteFileOf } from './url';

export const sqlite: DatabaseKind = {
  name: 'sqlite',
  urlSchemes: { sqlite: sqliteAt, file: sqliteAt },
  fileOf: sqliteFileOf,
  drivers: [betterSqlite3, sqlite3, nodeSqlite],
  customDriver: customSqliteDriver,
  loadMigrator: () => (require('./migrations/migrator') as typeof import('./migrations/migrator')).sqlite,
};
