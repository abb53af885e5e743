import type { Knex } from 'knex';
import { ConnectionError, SluiceError, UsageError } from '../errors/errors';
import type { Connection, Driver } from '../ports/driver';
import { aborted } from './limits';

interface TarnPool {
  max?: number;
  acquire(): { promise: Promise<Connection> };
  release(connection: Connection): void;
  numUsed?(): number;
  numPendingAcquires?(): number;
  numPendingValidations?(): number;
}

/** The parts of knex's client that Sluice uses; its own declarations leave them untyped. */
export interface KnexClient {
  driverName: string;
  pool?: TarnPool;
  connectionSettings?: { connectionString?: string; preparedStatements?: unknown; stream?: unknown };
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): Promise<void>;
  acquireRawConnection(): Promise<Connection>;
  destroyRawConnection(connection: Connection): Promise<void>;
  query(connection: Connection, query: unknown): Promise<unknown>;
}

export const clientOf = (knex: Knex): KnexClient => knex.client as KnexClient;

export function connectionFailure(error: unknown): SluiceError {
  if (error instanceof SluiceError) return error;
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
  /** Everything runs inside a test's transaction, where a transaction is a savepoint. */
  readonly isSandbox: boolean = false;
  private last: Connection | undefined;
  private lent = 0;
  private closing: Promise<void> | undefined;
  private isDrained = false;
  private onIdle: (() => void) | undefined;
  private readonly client: KnexClient;

  constructor(
    private readonly knex: Knex,
    private readonly driver: Driver,
    private readonly owned: boolean,
  ) {
    this.client = clientOf(knex);
    if (!owned || !driver.onKnexAcquire) return;
    const acquire = this.client.acquireConnection.bind(this.client);
    this.client.acquireConnection = async () => {
      const connection = await acquire();
      driver.onKnexAcquire!(connection);
      return connection;
    };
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
  async acquire(continues = false, signal?: AbortSignal): Promise<Connection> {
    this.assertOpen(continues);
    if (signal?.aborted) throw aborted(signal);
    this.hold();
    try {
      return (this.last = await (signal ? this.takeUnless(signal) : this.take()));
    } catch (error) {
      this.letGo();
      throw connectionFailure(error);
    }
  }

  release(connection: Connection): void {
    this.giveBack(connection);
    this.letGo();
  }

  /** Keeps `close` waiting until the matching `letGo`. */
  hold(): void {
    this.lent++;
  }

  letGo(): void {
    if (--this.lent === 0) this.onIdle?.();
  }

  assertOpen(continues = false): void {
    if (this.isDrained || (this.closing && !continues)) throw this.closedError();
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
      this.isDrained = true;
      if (this.owned) await this.knex.destroy();
    })());
  }

  protected take(): Promise<Connection> {
    const { pool } = this.client;
    if (pool) return pool.acquire().promise;
    throw new UsageError(
      this.knex.isTransaction
        ? 'This Database was connected to a knex transaction, and has no connection outside that one.'
        : 'The knex instance of this Database has been destroyed.',
    );
  }

  protected giveBack(connection: Connection): void {
    this.client.pool?.release(connection);
  }

  protected closedError(): UsageError {
    return new UsageError('This Database is closed.');
  }

  private takeUnless(signal: AbortSignal): Promise<Connection> {
    const taking = this.take();
    return new Promise((resolve, reject) => {
      const leave = (): void => reject(aborted(signal));
      signal.addEventListener('abort', leave);
      void taking
        .then((connection) => (signal.aborted ? this.giveBack(connection) : resolve(connection)), reject)
        .finally(() => signal.removeEventListener('abort', leave));
    });
  }
}
