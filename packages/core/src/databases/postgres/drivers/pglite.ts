import { resolve } from 'node:path';
import type { Knex } from 'knex';
import { hostedClient } from '../../../connection/knex/hosted-client';
import { UsageError } from '../../../errors/errors';
import type { DriverKind } from '../../../ports/database';
import type { Dialect } from '../../../ports/dialect';
import type { Result } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { requireUnbundled } from '../../../support/unbundled';
import { inspectSession } from '../session-settings';
import { claimFolder } from './pglite-folder';
import { type OpenPglite, type PgliteConnection, PglitePool } from './pglite-pool';
import { loadPglite, type Pglite, PGLITE_PACKAGE, queryPglite, runOnPglite } from './pglite-protocol';
import { PostgresDriver } from './postgres-driver';

/** The `connection` of the knex configuration. With neither, the database is in memory. */
interface Settings {
  readonly folder?: string;
  /** The application's own, which Sluice does not close. */
  readonly database?: Pglite;
}

const configFor = (settings: Settings): Knex.Config => ({ client: pglite.name, connection: settings as object });

export function pgliteAt(url: string): Knex.Config {
  const place = url.replace(/^pglite:(\/\/)?/i, '');
  if (place === '') throw new UsageError('A PGlite URL names a folder, as in pglite:data, or is pglite::memory:.');
  return configFor(place === ':memory:' ? {} : { folder: resolve(place) });
}

async function open({ folder, database: given, ...others }: Settings): Promise<OpenPglite> {
  if (Object.keys(others).length > 0)
    throw new UsageError('Connect to PGlite by a URL, such as pglite:data, or pass your own PGlite object.');
  if (given) {
    await given.waitReady;
    return { database: given, close: () => Promise.resolve() };
  }
  const giveUpFolder = folder === undefined ? undefined : claimFolder(folder);
  try {
    // An extension must be named at the start. Sluice has a column type that needs this one.
    const extensions = requireUnbundled(`${PGLITE_PACKAGE}/contrib/hstore`);
    const database = await loadPglite().PGlite.create({ dataDir: folder, extensions });
    return { database, close: () => database.close().finally(giveUpFolder) };
  } catch (error) {
    giveUpFolder?.();
    throw error;
  }
}

class PgliteDriver extends PostgresDriver<PgliteConnection> {
  /** It replays no other database's log. */
  override readonly logPositions = undefined;

  run({ database }: PgliteConnection, { sql }: Statement, values: readonly unknown[]): Promise<Result> {
    return runOnPglite(database, sql, values);
  }

  /** Only the application's own database can have other settings than those that Sluice needs. */
  protected override async dialectOn(connection: PgliteConnection): Promise<Dialect> {
    const [needed] = (await inspectSession((sql, values) => runOnPglite(connection.database, sql, values))).corrections;
    if (!needed) return super.dialectOn(connection);
    throw new UsageError(
      `Under this PGlite database's ${needed.name}, Sluice would read or write wrong values. Before connecting, run: set ${needed.name} = '${needed.value}'`,
    );
  }
}

export const pglite: DriverKind = {
  name: 'pglite',
  loadClient() {
    loadPglite();
    return hostedClient<PgliteConnection>(pglite, {
      dialect: 'postgres',
      createPool: (settings, timeoutMs = 60_000) => new PglitePool(() => open(settings), timeoutMs),
      query: ({ database }, { sql, bindings = [] }) => queryPglite(database, sql, bindings),
    });
  },
  configure(config) {
    if ((config.pool?.max ?? 1) !== 1) throw new UsageError('PGlite has one connection, so pool.max cannot be raised.');
    if (config.pool?.afterCreate)
      throw new UsageError(
        'PGlite does not call pool.afterCreate. Set up your own PGlite object, and connect to that.',
      );
    return {
      ...config,
      acquireConnectionTimeout: config.pool?.acquireTimeoutMillis ?? config.acquireConnectionTimeout,
    };
  },
  adopt: (target) =>
    'execProtocol' in target && '_runExclusiveTransaction' in target
      ? configFor({ database: target as Pglite })
      : undefined,
  create: (knex, options) => new PgliteDriver(knex, options),
};
