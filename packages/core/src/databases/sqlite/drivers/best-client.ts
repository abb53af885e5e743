import type { Knex } from 'knex';
import { warn } from '../../../connection/events';
import { asConfigured } from '../../../connection/knex/client';
import { loadLibrary } from '../../../connection/knex/instances';
import { UsageError } from '../../../errors/errors';
import { betterSqlite3, type BetterSqlite3Connection } from './better-sqlite3';
import { bunSqlite } from './bun-sqlite';
import { customSqliteDriver } from './custom';
import { nodeSqlite } from './node-sqlite';
import { findNodeSqlite } from './node-sqlite-library';
import { sqlite3 } from './sqlite3';

/** The packages to try, best first. Each function throws unless its package works. */
const PACKAGES: Readonly<Record<string, () => void>> = {
  [betterSqlite3.name]() {
    // Its compiled part is loaded with the first database.
    const Database = loadLibrary(betterSqlite3.loadClient()) as new (file: string) => BetterSqlite3Connection;
    new Database(':memory:').close();
  },
  [sqlite3.name]: () => void sqlite3.loadClient(),
};

function builtInClient(filename: string, isReadOnly: boolean): Knex.Config['client'] {
  if (findNodeSqlite()) return nodeSqlite.name;
  return process.versions.bun
    ? asConfigured(customSqliteDriver(bunSqlite(filename, isReadOnly)).loadClient())
    : undefined;
}

let hasWarned = false;

/** A package may be installed and yet not work, as when it was not compiled for this version of Node. */
export function bestClient(filename: string, isReadOnly: boolean): Knex.Config['client'] {
  // Bun refuses to load better-sqlite3, and Deno crashes on it.
  const isNode = !process.versions.bun && !process.versions.deno;
  const preferred = isNode ? undefined : builtInClient(filename, isReadOnly);
  if (preferred) return preferred;

  let broken: { name: string; error: unknown } | undefined;
  const works = ([name, load]: [string, () => void]): boolean => {
    try {
      load();
      return true;
    } catch (error) {
      if (!(error instanceof UsageError)) broken ??= { name, error };
      return false;
    }
  };
  const client = Object.entries(PACKAGES).find(works)?.[0] ?? builtInClient(filename, isReadOnly);
  // Connecting then reports what is wrong with it.
  if (!client) return broken?.name ?? betterSqlite3.name;
  if (broken && !hasWarned) {
    hasWarned = true;
    warn(`${broken.name} is installed but cannot be loaded, so another SQLite driver is used`, broken.error);
  }
  return client;
}
