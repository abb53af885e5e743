import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import type { DriverOptions } from '../../ports/database';
import type { Dialect } from '../../ports/dialect';
import type { Connection, Driver, Pause, Result } from '../../ports/driver';
import type { Statement } from '../../sql/compiler/compiler';
import { noConnectionInTime } from '../pool';
import { clientOf, givenPoolOf, isMarkedDiscarded, type KnexClient, type KnexQuery, markDiscarded } from './client';
import { takeIdleConnection } from './idle-connections';
import { acquireTimeoutOf, discardEndedSessions, OwnSockets, type SocketLibrary } from './sockets';
import { releaseStreamsOnce } from './streams';

function rethrowTimeout(error: Error): never {
  throw error.message?.startsWith('operation timed out') ? noConnectionInTime(error) : error;
}

/** The base of a driver whose connections stand in knex's pool, where `db.knex` finds the same ones. */
export abstract class KnexDriver<C extends Connection> implements Driver<C> {
  openTimeoutMs?: number;
  private readonly client: KnexClient;
  private sockets: OwnSockets<C> | undefined;

  constructor(
    readonly knex: Knex,
    protected readonly options: DriverOptions,
  ) {
    this.client = clientOf(knex);
    if (options.ownsKnex) releaseStreamsOnce(knex);
  }

  get poolSize(): number | undefined {
    return this.client.pool?.max;
  }

  get acquireTimeoutMs(): number | undefined {
    return this.client.pool?.acquireTimeoutMillis;
  }

  acquire(): Promise<C> {
    const idle = this.options.ownsKnex ? takeIdleConnection(this.client) : undefined;
    if (idle) return Promise.resolve(idle as C);
    const { pool } = this.client;
    if (pool) return (pool.acquire().promise as Promise<C>).catch(rethrowTimeout);
    throw new UsageError(
      this.knex.isTransaction
        ? 'This Database was connected to a knex transaction, and has no connection outside that one.'
        : 'The knex instance of this Database has been destroyed.',
    );
  }

  release(connection: C): void {
    // The pool would close it only when it next looks at it. Until then the server would keep its locks.
    if (this.sockets && this.isDiscarded(connection)) this.sockets.sever(connection);
    this.client.pool?.release(connection);
  }

  discard(connection: C, reason: unknown): void {
    markDiscarded(connection, reason);
  }

  isDiscarded(connection: C): boolean {
    return isMarkedDiscarded(connection);
  }

  async close(): Promise<void> {
    this.sockets?.severOpening();
    if (this.options.ownsKnex) await this.knex.destroy();
  }

  severAll(): void {
    this.sockets?.severAll();
  }

  async openDialect(): Promise<Dialect> {
    // Unlike `acquire`, this also works on a knex transaction.
    const connection = (await this.client.acquireConnection()) as C;
    try {
      return await this.dialectOn(connection);
    } finally {
      await this.client.releaseConnection(connection);
    }
  }

  abstract run(connection: C, statement: Statement, values: readonly unknown[]): Result | Promise<Result>;

  runPlain(connection: C, query: KnexQuery, _pause?: Pause): Promise<KnexQuery> {
    return this.client._query(connection, query);
  }

  protected abstract dialectOn(connection: C): Dialect | Promise<Dialect>;

  /** The `connection` of the knex configuration. */
  protected get settings(): Readonly<Record<string, unknown>> {
    return this.client.connectionSettings ?? {};
  }

  /** The library that knex has loaded, such as the exports of `mysql2`. */
  protected get library(): unknown {
    return this.client.driver;
  }

  /** The application's pool, if knex borrows from one. */
  protected get applicationPool(): unknown {
    return givenPoolOf(this.client.config);
  }

  /** Whether the pool has one connection only, which nobody holds or awaits. */
  protected get isOnlyConnectionFree(): boolean {
    const { pool } = this.client;
    return (
      pool?.max === 1 &&
      pool.numUsed?.() === 0 &&
      pool.numPendingAcquires?.() === 0 &&
      pool.numPendingValidations?.() === 0
    );
  }

  /** Opens a connection as the pool would, but for the pool's `afterCreate`. */
  protected openOutsidePool(): Promise<C> {
    return this.client.acquireRawConnection() as Promise<C>;
  }

  /** Calls `listener` whenever plain knex takes a connection. */
  protected onKnexAcquire(listener: (connection: C) => void): void {
    const acquire = this.client.acquireConnection.bind(this.client);
    this.client.acquireConnection = async () => {
      const connection = await acquire();
      listener(connection as C);
      return connection;
    };
  }

  /** A driver whose connections are sockets calls this as it is made. */
  protected watchSockets(maker: string, library: SocketLibrary<C>): void {
    this.openTimeoutMs = acquireTimeoutOf(this.knex);
    if (this.options.ownsKnex) discardEndedSessions(this.knex, library);
    if (this.options.ownsConnections) this.sockets = new OwnSockets(this.knex, maker, library);
  }
}
