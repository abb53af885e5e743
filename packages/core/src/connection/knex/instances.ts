/* eslint-disable @typescript-eslint/no-require-imports -- knex has no types for these files, and most load on demand. */
// knex's entry point names every driver that knex supports, and a bundler fails on those that are not installed. So
// Sluice loads knex's parts one by one.
import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import { onDemand } from '../../support/on-demand';
import { isMissingModule, requireUnbundled } from '../../support/unbundled';
import { givenPoolOf, type KnexClient, type KnexClientClass } from './client';
import { leanly } from './lean-loading';

const loadMakeKnex = onDemand(() =>
  leanly(() => require('knex/lib/knex-builder/make-knex') as (client: object) => Knex),
);

export const knexAround = (client: object): Knex => loadMakeKnex()(client);

function parseUrl(url: string): Knex.Config {
  return (require('knex/lib/knex-builder/internal/parse-connection') as (url: string) => Knex.Config)(url);
}

/** What `knex(config)` does, given the class of the client. */
export function createKnex(Client: KnexClientClass, config: Knex.Config): Knex {
  if (config.connection && givenPoolOf(config))
    throw new UsageError('A knex configuration has either a connection or a connectionPool.');
  const connection = typeof config.connection === 'string' ? parseUrl(config.connection).connection : config.connection;
  const instance = knexAround(new Client({ ...config, connection }));
  const { userParams } = config as { userParams?: Knex['userParams'] };
  if (userParams) instance.userParams = userParams;
  return instance;
}

/** The driver of knex's client in each of its folders. */
const DRIVER_NAMES = { postgres: 'pg', sqlite3: 'sqlite3', 'better-sqlite3': 'better-sqlite3', mysql2: 'mysql2' };

/**
 * Each of knex's clients names a driver that the program may not have, and a bundler fails on that. So a bundle contains
 * only this one. The manual tells programs on other databases to replace it through an alias, so the path must not change.
 */
const bundledClient = (): KnexClientClass => require('knex/lib/dialects/postgres/index.js') as KnexClientClass;

function unbundledClient(folder: string): KnexClientClass {
  return leanly(() => requireUnbundled(`knex/lib/dialects/${folder}/index.js`) as KnexClientClass);
}

/** A program with this library has `node_modules`, since a bundle cannot hold its binary. The bundled client need not load. */
function clientOfBinary(folder: string): KnexClientClass | undefined {
  try {
    return folder === 'better-sqlite3' ? unbundledClient(folder) : undefined;
  } catch (error) {
    if (isMissingModule(error)) return undefined;
    throw error;
  }
}

/** One of knex's own clients. If it is not the one in a bundle, it is looked for in `node_modules`. */
export function knexClientClass(folder: keyof typeof DRIVER_NAMES): KnexClientClass {
  const Likeliest = clientOfBinary(folder) ?? leanly(bundledClient);
  if (Likeliest.prototype.driverName === DRIVER_NAMES[folder]) return Likeliest;
  try {
    return unbundledClient(folder);
  } catch (cause) {
    if (!isMissingModule(cause)) throw cause;
    throw new UsageError(
      "This bundle lacks knex's client for its database. Install knex and the driver beside the bundle, or build it with " +
        'the flags that "Bundles and runtimes" in the manual gives for that database.',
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
