import type { Knex } from 'knex';
import { ConnectionError, UsageError } from '../errors/errors';
import type { Connection, Driver } from './driver';

interface TarnPool {
  max?: number;
  acquire(): { promise: Promise<Connection> };
  release(connection: Connection): void;
  on?(event: 'acquireSuccess', listener: (id: number, connection: Connection) => void): void;
  numUsed?(): number;
  numPendingAcquires?(): number;
  numPendingValidations?(): number;
}

/** The parts of knex's client that Sluice uses; its own declarations leave them untyped. */
export interface KnexClient {
  driverName: string;
  pool?: TarnPool;
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): Promise<void>;
  acquireRawConnection(): Promise<Connection>;
  destroyRawConnection(connection: Connection): Promise<void>;
  query(connection: Connection, query: unknown): Promise<unknown>;
  on(event: 'query', listener: (query: { sql: string }) => void): void;
}

export const clientOf = (knex: Knex): KnexClient => knex.client as KnexClient;

export function connectionFailure(error: unknown): ConnectionError {
  const { message, code } = error as { message?: string; code?: string };
  if (message?.startsWith('operation timed out')) {
    return new ConnectionError(
      'No connection became free in time. Raise pool.max, keep transactions short, and do not wait inside one for work that runs outside it.',
      { cause: error },
    );
  }
  return new ConnectionError(`Cannot connect to the database: ${message || code}.`, { cause: error });
}

/** Lends the connections of knex's pool. */
export class Pool {
  private last: Connection | undefined;
  private lent = 0;
  private closing: Promise<void> | undefined;
  private onIdle: (() => void) | undefined;
  private readonly client: KnexClient;

  constructor(
    private readonly knex: Knex,
    private readonly driver: Driver,
    private readonly owned: boolean,
  ) {
    this.client = clientOf(knex);
    if (owned && driver.onAcquire)
      this.client.pool?.on?.('acquireSuccess', (_, connection) => driver.onAcquire!(connection));
  }

  get size(): number | undefined {
    return this.client.pool?.max;
  }

  /** A connection for one synchronous statement, if nobody holds or awaits one. It is not taken, and not given back. */
  idle(): Connection | undefined {
    const { pool } = this.client;
    if (!this.last || this.closing || pool?.max !== 1 || !this.driver.isOpen?.(this.last) || this.last.__knex__disposed)
      return undefined;
    return pool.numUsed?.() === 0 && pool.numPendingAcquires?.() === 0 && pool.numPendingValidations?.() === 0
      ? this.last
      : undefined;
  }

  /** `continues` is set for work that began before `close` was called. */
  async acquire(continues = false): Promise<Connection> {
    const { pool } = this.client;
    if (!pool || (this.closing && !continues)) throw new UsageError('This Database is closed.');
    this.hold();
    try {
      return (this.last = await pool.acquire().promise);
    } catch (error) {
      this.letGo();
      throw connectionFailure(error);
    }
  }

  release(connection: Connection): void {
    this.client.pool?.release(connection);
    this.letGo();
  }

  /** Keeps `close` waiting until the matching `letGo`. */
  hold(): void {
    this.lent++;
  }

  letGo(): void {
    if (--this.lent === 0) this.onIdle?.();
  }

  assertOpen(): void {
    if (this.closing) throw new UsageError('This Database is closed.');
  }

  /** Opens a connection outside the pool, which may be exhausted. */
  async withExtraConnection(use: (connection: Connection) => Promise<unknown>): Promise<void> {
    const connection = await this.client.acquireRawConnection();
    await use(connection).finally(() => this.client.destroyRawConnection(connection));
  }

  /** Waits for work in flight. */
  close(): Promise<void> {
    return (this.closing ??= (async () => {
      if (this.lent > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
      if (this.owned) await this.knex.destroy();
    })());
  }
}
