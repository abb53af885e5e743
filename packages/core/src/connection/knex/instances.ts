/* eslint-disable @typescript-eslint/no-require-imports -- knex has no types for these files, and most load on demand. */
// knex's entry point names every driver that knex supports, and a bundler fails on those that are not installed. So
// Sluice loads knex's parts one by one.
import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import { isMissingModule, requireUnbundled } from '../../support/unbundled';
import { givenPoolOf, type KnexClient, type KnexClientClass } from './client';

export function knexAround(client: object): Knex {
  const makeKnex = require('knex/lib/knex-builder/make-knex') as (client: object) => Knex;
  return makeKnex(client);
}

/** What `knex(config)` does, given the class of the client. */
export function createKnex(Client: KnexClientClass, config: Knex.Config): Knex {
  if (config.connection && givenPoolOf(config))
    throw new UsageError('A knex configuration has either a connection or a connectionPool.');
  const parseUrl = require('knex/lib/knex-builder/internal/parse-connection') as (url: string) => Knex.Config;
  const connection = typeof config.connection === 'string' ? parseUrl(config.connection).connection : config.connection;
  const instance = knexAround(new Client({ ...config, connection }));
  const { userParams } = config as { userParams?: Knex['userParams'] };
  if (userParams) instance.userParams = userParams;
  return instance;
}

/**
 * One of knex's own clients. Only the one for PostgreSQL goes into a bundle. The others each name a driver that the
 * program may not have, such as `mysql`, so they are looked for in `node_modules` when the program runs.
 */
export function knexClientClass(folder: 'postgres' | 'sqlite3' | 'better-sqlite3' | 'mysql2'): KnexClientClass {
  if (folder === 'postgres') return require('knex/lib/dialects/postgres') as KnexClientClass;
  try {
    return requireUnbundled(`knex/lib/dialects/${folder}`) as KnexClientClass;
  } catch (cause) {
    if (!isMissingModule(cause)) throw cause;
    throw new UsageError(
      'A bundle for this database needs knex and the driver in a node_modules folder beside it. Run there: npm install knex',
      { cause },
    );
  }
}

/** Loads the library as knex will, which also finds one that a bundle contains. */
export function loadLibrary({ prototype }: { prototype: KnexClient }): unknown {
  try {
    return prototype._driver();
  } catch (cause) {
    throw isMissingModule(cause, prototype.driverName) ? notInstalled(prototype.driverName, cause) : cause;
  }
}

export function notInstalled(library: string, cause: unknown): UsageError {
  return new UsageError(`The driver ${library} is not installed. Run: npm install ${library}`, { cause });
}

/** One of knex's own clients, whose library is installed. */
export function installedClient(folder: Parameters<typeof knexClientClass>[0]): KnexClientClass {
  const Client = knexClientClass(folder);
  loadLibrary(Client);
  return Client;
}
