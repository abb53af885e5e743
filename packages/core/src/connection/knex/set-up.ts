import { promisify } from 'node:util';
import type { Knex } from 'knex';

type AfterCreate<C> = (connection: C, done: (error?: unknown) => void) => void;

/** By the `afterCreate` that sets them up. Such connections are open, and not yet in the pool. */
const inSetUp = new WeakMap<object, ReadonlySet<unknown>>();

/** The connections that a pool with this configuration is setting up. */
export function connectionsInSetUp({ pool }: Knex.Config): Iterable<unknown> {
  return (pool?.afterCreate && inSetUp.get(pool.afterCreate)) ?? [];
}

/** A configuration whose pool calls `setUp` on each new connection, after the application's own `afterCreate`. */
export function withSetUp<C>(
  config: Knex.Config,
  setUp: (connection: C) => Promise<void>,
  close: (connection: C) => void,
): Knex.Config {
  const given = config.pool?.afterCreate as AfterCreate<C> | undefined;
  const unfinished = new Set<C>();
  const prepare = async (connection: C): Promise<void> => {
    unfinished.add(connection);
    try {
      if (given) await promisify(given)(connection);
      await setUp(connection);
    } catch (error) {
      // knex would leave it open, and the process would never end.
      close(connection);
      throw error;
    } finally {
      unfinished.delete(connection);
    }
  };
  const afterCreate: AfterCreate<C> = (connection, done) => void prepare(connection).then(() => done(), done);
  inSetUp.set(afterCreate, unfinished);
  return { ...config, pool: { ...config.pool, afterCreate } };
}
