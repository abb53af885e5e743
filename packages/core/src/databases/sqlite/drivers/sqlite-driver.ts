import { types } from 'node:util';
import type { Knex } from 'knex';
import type { KnexQuery } from '../../../connection/knex/client';
import { KnexDriver } from '../../../connection/knex/knex-driver';
import type { DriverError } from '../../../errors/driver-errors';
import type { DriverOptions } from '../../../ports/database';
import type { Dialect } from '../../../ports/dialect';
import type { Connection, Pause } from '../../../ports/driver';
import { plainStatement } from '../../../sql/compiler/compiler';
import { ONE } from '../../../sql/tree/node';
import { sqliteDialect, type SqliteDriverTraits } from '../dialect';
import { briefPauses, BUSY_TIMEOUT_MS, isBusy, retryAfter } from './busy';

export function withSqliteDefaults(config: Knex.Config): Knex.Config {
  // Each connection to an in-memory database has its own, and takes it along when it closes.
  const inMemory = (config.connection as { filename?: string } | undefined)?.filename === ':memory:';
  return { useNullAsDefault: true, ...config, pool: { ...config.pool, ...(inMemory && { min: 1, max: 1 }) } };
}

/**
 * What all drivers for SQLite share.
 *
 * SQLite's own wait for a busy file blocks the event loop, or one of Node's four worker threads, which the holder of
 * the lock may need. So on its own connections Sluice turns that wait off and polls, and turns it on for plain knex.
 */
export abstract class SqliteDriver<C extends Connection> extends KnexDriver<C> {
  protected abstract readonly traits: SqliteDriverTraits;
  private readonly withoutOwnWait = new WeakSet<C>();

  constructor(knex: Knex, options: DriverOptions) {
    super(knex, options);
    if (!options.ownsConnections) return;
    this.onKnexAcquire((connection) => {
      if (this.withoutOwnWait.delete(connection)) this.setBusyTimeout(connection, BUSY_TIMEOUT_MS);
    });
  }

  retryWhileBusy<T>(attempt: () => T | Promise<T>, isStopped?: () => boolean): T | Promise<T> {
    try {
      const result = attempt();
      return types.isPromise(result) ? result.catch((error) => this.retry(error, attempt, isStopped)) : result;
    } catch (error) {
      return this.retry(error, attempt, isStopped);
    }
  }

  override runPlain(connection: C, query: KnexQuery, pause?: Pause): Promise<KnexQuery> {
    const attempt = (): Promise<KnexQuery> => super.runPlain(connection, query);
    this.stopSqlitesOwnWait(connection);
    return attempt().catch((error) => (pause ? retryAfter(error, attempt, pause) : this.retry(error, attempt)));
  }

  /** SQLite ends a transaction by itself after some errors, and then refuses COMMIT and ROLLBACK. */
  foundNoTransaction(error: unknown): boolean {
    return (error as Partial<DriverError>).message?.includes('no transaction is active') ?? false;
  }

  protected abstract setBusyTimeout(connection: C, ms: number): void;

  /** Comes before each statement. */
  protected stopSqlitesOwnWait(connection: C): void {
    if (!this.options.ownsConnections || this.withoutOwnWait.has(connection)) return;
    this.setBusyTimeout(connection, 0);
    this.withoutOwnWait.add(connection);
  }

  /** On the application's connections SQLite has done the waiting already. */
  protected shouldWaitAfter(error: unknown): boolean {
    return this.options.ownsConnections && isBusy(error);
  }

  protected async dialectOn(connection: C): Promise<Dialect> {
    return sqliteDialect(this.traits, await this.isOn(connection, "select 'a' like 'A'"));
  }

  /** Whether a query for one value gives 1. */
  protected async isOn(connection: C, sql: string): Promise<boolean> {
    // Plain knex would read rows as objects, for which better-sqlite3 13 generates code. A process may forbid that.
    const { rows } = await this.run(connection, { ...plainStatement(sql), outputs: [ONE] }, []);
    return rows.some((row) => Number(Object.values(row)[0]) === 1);
  }

  private retry<T>(error: unknown, attempt: () => T | Promise<T>, isStopped?: () => boolean): Promise<T> {
    if (!this.shouldWaitAfter(error)) throw error;
    return retryAfter(error, attempt, briefPauses(isStopped));
  }
}
