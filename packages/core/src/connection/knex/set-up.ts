import { promisify } from 'node:util';
import type { Knex } from 'knex';

type AfterCreate<C> = (connection: C, done: (error?: unknown) => void) => void;

/** A configuration whose pool calls `setUp` on each new connection, after the application's own `afterCreate`. */
export function withSetUp<C>(
  config: Knex.Config,
  setUp: (connection: C) => Promise<void>,
  close: (connection: C) => void,
): Knex.Config {
  const given = config.pool?.afterCreate as AfterCreate<C> | undefined;
  const prepare = async (connection: C): Promise<void> => {
    try {
      if (given) await promisify(given)(connection);
      await setUp(connection);
    } catch (error) {
      // knex would leave it open, and the process would never end.
      close(connection);
      throw error;
    }
  };
  const afterCreate: AfterCreate<C> = (connection, done) => void prepare(connection).then(() => done(), done);
  return { ...config, pool: { ...config.pool, afterCreate } };
}
