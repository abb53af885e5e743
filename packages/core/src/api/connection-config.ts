import type { Knex } from 'knex';
import { driverNameOf, givenPoolOf, type KnexClientClass } from '../connection/knex/client';
import { hostedKindOf } from '../connection/knex/hosted-client';
import { createKnex } from '../connection/knex/instances';
import { schemeOf, urlIn } from '../connection/urls/pasted-url';
import { DATABASES } from '../databases/databases';
import { UsageError } from '../errors/errors';
import type { DatabaseKind, DriverKind } from '../ports/database';

/** Long enough for a burst to drain, and short enough to tell of a pool that is stuck. */
const ACQUIRE_TIMEOUT_MS = 30_000;

function driverNamed(name: string): DriverKind | undefined {
  const database = DATABASES.find(({ clients }) => clients.includes(name))?.load();
  return database?.drivers.find((driver) => driver.name === name || driver.aliases?.includes(name));
}

/** The driver for a knex client, which is given by name, as a class or as an instance. */
export function driverFor(client: unknown): DriverKind {
  const name = driverNameOf(client);
  const kind = hostedKindOf(client) ?? driverNamed(name as string);
  if (kind) return kind;
  const drivers = DATABASES.flatMap((database) => database.load().drivers);
  const names = drivers.map((driver) => driver.name).join(', ');
  throw new UsageError(`Sluice works with the clients ${names}, not ${String(name)}. For another, see defineDriver.`);
}

const databaseAt = (url: string): DatabaseKind | undefined =>
  DATABASES.find(({ urlSchemes }) => urlSchemes.includes(schemeOf(url)))?.load();

/** The file that connecting to this URL would open or create. */
export function fileOfUrl(pasted: string): string | undefined {
  const url = urlIn(pasted);
  return databaseAt(url)?.fileOf?.(url);
}

export function configFromUrl(pasted: string): Knex.Config {
  const url = urlIn(pasted);
  const database = databaseAt(url);
  if (database) return database.urlSchemes[schemeOf(url)]!(url);
  // The URL is never quoted, since it may hold a password.
  const schemes = DATABASES.flatMap(({ urlSchemes }) => urlSchemes.map((name) => `${name}:`));
  throw new UsageError(`A database URL starts with ${schemes.slice(0, -1).join(', ')} or ${schemes.at(-1)}.`);
}

/** If `target` is the application's own pool, the configuration that borrows from it. */
export function configFromPool(target: object): Knex.Config | undefined {
  // Asking each database about a knex configuration would load them all.
  if (Object.getPrototypeOf(target) === Object.prototype && 'client' in target) return undefined;
  for (const database of DATABASES.filter(({ adoptsPools }) => adoptsPools)) {
    const configs = database.load().drivers.map((driver) => driver.adopt?.(target));
    const config = configs.find((each) => each !== undefined);
    if (config) return config;
  }
  return undefined;
}

/** Makes a knex instance that Sluice owns. */
export function knexFrom(given: Knex.Config, pool: Knex.PoolConfig | undefined): Knex {
  if (given.client === undefined) {
    throw new UsageError(
      "Database.connect was given an object without a client. Pass a URL as a string, a pool of pg or mysql2, or a knex configuration such as { client: 'pg', connection: { … } }.",
    );
  }
  const kind = driverFor(given.client);
  const merged = { ...given, pool: { ...given.pool, ...pool } };
  const read = kind.readUrl?.(merged) ?? merged;
  const Client = typeof read.client === 'function' ? (read.client as unknown as KnexClientClass) : kind.loadClient();
  if (!read.connection && !givenPoolOf(read)) throw new UsageError('The knex configuration has no connection.');
  const config: Knex.Config = {
    compileSqlOnError: false,
    acquireConnectionTimeout: read.pool?.acquireTimeoutMillis ?? ACQUIRE_TIMEOUT_MS,
    // knex warns of a lost connection on the console. Sluice reports it to the caller.
    // Left to choose colours, it would make Node set up `process.stdout`, which takes milliseconds.
    log: { warn: () => undefined, enableColors: false },
    ...read,
    pool: { ...(read.pool?.max === 1 && { min: 1 }), ...read.pool },
  };
  return createKnex(Client, kind.configure?.(config) ?? config);
}
