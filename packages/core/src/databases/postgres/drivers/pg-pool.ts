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

const listenedTo = new WeakSet<object>();

/** The pool stops listening to a client that it has lent, and an error that nobody listens to ends the process. */
export function listenUntilReleased<C extends object>(connection: C): C {
  if (listenedTo.has(connection)) return connection;
  listenedTo.add(connection);
  const client = connection as unknown as PoolClient;
  const { release } = client;
  const onError = (error: Error): void => markDiscarded(client, error);
  client.on('error', onError);
  client.release = (destroy) => {
    listenedTo.delete(client);
    client.off('error', onError);
    release.call(client, destroy);
  };
  return connection;
}

/** The pool as knex is to see it, so that the queries of plain knex are safe too. */
export function borrowingFrom(pool: PgPool): PgPool {
  return { options: pool.options, connect: () => pool.connect().then(listenUntilReleased) };
}
