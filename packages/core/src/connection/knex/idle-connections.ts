// To lend even an idle connection, knex's pool sets two timers and makes some twenty promises. That costs as much as
// all else that Sluice does for a query by key. So where the outcome is certain, the connection is taken at once.
import type { EventEmitter } from 'node:events';
import type { Connection } from '../../ports/driver';
import { isMarkedDiscarded, type KnexClient } from './client';

interface Resource {
  readonly resource: Connection;
}

/** The private fields of knex's own pool, from the package tarn. */
interface Tarn {
  readonly free: Resource[];
  readonly used: Resource[];
  readonly pendingAcquires: readonly unknown[];
  readonly pendingValidations: readonly unknown[];
  readonly emitter: EventEmitter;
  /** Set while it looks for connections that have been idle too long. */
  readonly interval: unknown;
  readonly destroyed: boolean;
}

/** With none of these options, knex only asks of a connection whether it is discarded or closed. */
function checksOnlyState({ config }: KnexClient): boolean {
  const { validate, maxConnectionLifetimeMillis } = (config.pool ?? {}) as Readonly<Record<string, unknown>>;
  return validate === undefined && maxConnectionLifetimeMillis === undefined && typeof config.connection !== 'function';
}

/** Whether it is a pool as this file knows it, with nobody waiting in it or listening to its loans. */
function isQuiet(pool: Partial<Tarn>): pool is Tarn {
  const { emitter } = pool;
  if (!pool.interval || pool.destroyed !== false || !pool.free || !pool.used) return false;
  if (pool.pendingAcquires?.length !== 0 || pool.pendingValidations?.length !== 0) return false;
  return emitter?.listenerCount('acquireRequest') === 0 && emitter.listenerCount('acquireSuccess') === 0;
}

/** Takes the connection that the pool would lend next, or gives `undefined`. It goes back to the pool as any other does. */
export function takeIdleConnection(client: KnexClient): Connection | undefined {
  const pool = client.pool as Partial<Tarn> | undefined;
  if (!pool || !isQuiet(pool) || !checksOnlyState(client)) return undefined;
  const connection = pool.free.at(-1)?.resource;
  if (!connection || isMarkedDiscarded(connection) || client.validateConnection(connection) !== true) return undefined;
  pool.used.push(pool.free.pop()!);
  return connection;
}
