import type { DatabaseKind } from '../ports/database';

/** The words that name a database, which are known before its code is loaded. */
export interface ListedDatabase {
  readonly name: DatabaseKind['name'];
  readonly urlSchemes: readonly string[];
  /** The names and aliases of its drivers. */
  readonly clients: readonly string[];
  /** Whether one of its drivers can borrow from the application's own pool. */
  readonly adoptsPools: boolean;
  load(): DatabaseKind;
}

export const DATABASES: readonly ListedDatabase[] = [
  {
    name: 'sqlite',
    urlSchemes: ['sqlite', 'file'],
    clients: ['better-sqlite3', 'sqlite3', 'sqlite', 'node:sqlite'],
    adoptsPools: false,
    load: () => (require('./sqlite') as typeof import('./sqlite')).sqlite,
  },
  {
    name: 'postgres',
    urlSchemes: ['postgres', 'postgresql', 'pglite'],
    clients: ['pg', 'postgres', 'postgresql', 'pglite'],
    adoptsPools: true,
    load: () => (require('./postgres') as typeof import('./postgres')).postgres,
  },
  {
    name: 'mysql',
    urlSchemes: ['mysql', 'mariadb', 'mysql2'],
    clients: ['mysql2'],
    adoptsPools: true,
    load: () => (require('./mysql') as typeof import('./mysql')).mysql,
  },
];

export const databaseNamed = (name: DatabaseKind['name']): DatabaseKind =>
  DATABASES.find((database) => database.name === name)!.load();
