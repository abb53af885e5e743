import type { EventEmitter } from 'node:events';
import { markDiscarded } from '../../../connection/knex/client';

interface PoolClient extends EventEmitter {
  release: (destroy?: boolean) => void;
}

/** What Sluice uses of the application's `pg.Pool`. */
export interface PgPool {
  readonly options: Readonly<Record<string, unknown>> & { readonly max?: number };
  connect(): Promise<PoolClient>;
}

export const isPgPool = (target: object): target is PgPool =>
  'connect' in target && 'totalCount' in target && 'options' in target;

/** The pool stops listening to a client that it has lent, and an error that nobody listens to ends the process. */
export function borrowingFrom(pool: PgPool): PgPool {
  return {
    options: pool.options,
    async connect() {
      const client = await pool.connect();
      const { release } = client;
      const onError = (error: Error): void => markDiscarded(client, error);
      client.on('error', onError);
      client.release = (destroy) => {
        client.off('error', onError);
        release.call(client, destroy);
      };
      return client;
    },
  };
}
