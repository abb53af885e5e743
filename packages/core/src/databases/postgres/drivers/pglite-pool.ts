import { warn } from '../../../connection/events';
import { isMarkedDiscarded, type KnexPool } from '../../../connection/knex/client';
import { ConnectionError, UsageError } from '../../../errors/errors';
import { type Pglite, runOnPglite } from './pglite-protocol';

/** One loan of PGlite's only session. */
export interface PgliteConnection {
  readonly database: Pglite;
  readonly endLoan: () => void;
}

export interface OpenPglite {
  readonly database: Pglite;
  close(): Promise<void>;
}

type Settings = readonly Readonly<Record<number, unknown>>[];

const SESSION_SETTINGS = `select name, setting from pg_settings where source = 'session'
  union all select 'role', current_setting('role')`;

const STAYED_TAKEN =
  'No connection became free in time. PGlite has only one, which a transaction holds until it ends. Do not wait ' +
  'inside a transaction for work that runs outside it, such as a query through another Database.';

/**
 * Lends PGlite's only session to one borrower at a time. A loan holds the lock that PGlite's own methods take, so a
 * query from the application, or from another `Database`, never lands in a transaction that is not its own.
 */
export class PglitePool implements KnexPool {
  readonly max = 1;
  private opening: Promise<OpenPglite> | undefined;
  /** What the session had been set to before the first loan. */
  private settings: Settings | undefined;
  private isLent = false;
  /** A borrower has discarded the session, which may still be in its transaction. */
  private needsReset = false;

  constructor(
    private readonly open: () => Promise<OpenPglite>,
    private readonly acquireTimeoutMs: number,
  ) {}

  acquire(): { promise: Promise<PgliteConnection> } {
    return { promise: this.lend() };
  }

  numUsed(): number {
    return this.isLent ? 1 : 0;
  }

  release(connection: PgliteConnection): boolean {
    this.isLent = false;
    if (!isMarkedDiscarded(connection)) {
      connection.endLoan();
      return true;
    }
    this.needsReset = true;
    this.resetSession(connection.database)
      .catch((error: unknown) => warn('The session of PGlite could not be reset', error))
      .finally(connection.endLoan);
    return true;
  }

  async destroy(): Promise<void> {
    const opened = await this.opening?.catch(() => undefined);
    await opened?.close();
  }

  private async lend(): Promise<PgliteConnection> {
    this.opening ??= this.open();
    const { database } = await this.opening;
    const connection = await this.waitForTurn(database);
    try {
      if (database.closed) throw new UsageError('This PGlite database is closed.');
      if (this.needsReset) await this.resetSession(database);
      this.settings ??= (await runOnPglite(database, SESSION_SETTINGS, [])).rows;
      this.isLent = true;
      return connection;
    } catch (error) {
      connection.endLoan();
      throw error;
    }
  }

  private waitForTurn(database: Pglite): Promise<PgliteConnection> {
    return new Promise((resolve, reject) => {
      let hasGivenUp = false;
      const timer = setTimeout(() => {
        hasGivenUp = true;
        reject(new ConnectionError(STAYED_TAKEN));
      }, this.acquireTimeoutMs);
      const loan = (): Promise<void> => {
        clearTimeout(timer);
        return hasGivenUp ? Promise.resolve() : new Promise((endLoan) => resolve({ database, endLoan }));
      };
      database._runExclusiveTransaction(loan).catch(reject);
    });
  }

  /** The session cannot be closed and opened again, as that of a server would be. */
  private async resetSession(database: Pglite): Promise<void> {
    await runOnPglite(database, 'rollback', []);
    await runOnPglite(database, 'close all; reset role; reset all; select pg_advisory_unlock_all()', []);
    for (const setting of this.settings ?? [])
      await runOnPglite(database, 'select set_config($1, $2, false)', [setting[0], setting[1]]);
    this.needsReset = false;
  }
}
