import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import { type KnexClient, type KnexQuery, pinnedKnex, type Send } from '../connection/knex/pinned-knex';
import { ConnectionError, UsageError } from '../errors/errors';
import { messageOf, MigrationError } from '../errors/migration-error';
import type { Ddl } from '../ports/ddl';
import type { Migrator } from '../ports/migrator';

const POLL_MS = 50;

/** Whatever the application has configured, mysql2 gives plain rows and leaves `:name` alone. */
const PLAIN_ROWS = { namedPlaceholders: false, rowsAsArray: false, nestTables: false, typeCast: true };

/** Only SQLite refuses to end a transaction that has ended, as after some errors or a migration's own commit. */
const hadEnded = (error: unknown): boolean => messageOf(error).includes('no transaction is active');

/** One connection, held for as long as its locks and settings are needed. */
export class MigrationSession {
  /** The connection's own schema, as it was before any migration ran. */
  schema = '';
  /** Called for each pause while another process holds a lock. It throws to give up. */
  onWait: (() => void) | undefined;

  private constructor(
    readonly migrator: Migrator,
    readonly ddl: Ddl,
    private readonly client: KnexClient,
    private readonly connection: object,
    readonly send: Send,
  ) {}

  static async use<T>(
    db: { knex: Knex; migrator: Migrator; ddl: Ddl },
    work: (session: MigrationSession) => Promise<T>,
  ): Promise<T> {
    if (db.knex.isTransaction) throw new UsageError('Migrations and introspection cannot run inside a transaction.');
    const client = db.knex.client as KnexClient;
    const connection = await client.acquireConnection().catch((cause: unknown) => {
      throw new ConnectionError(`Cannot connect to the database: ${messageOf(cause)}.`, { cause });
    });
    const session: MigrationSession = new MigrationSession(db.migrator, db.ddl, client, connection, (query) =>
      session.sendPatiently(query),
    );
    try {
      const schema = await session.migrator.currentSchema(session);
      if (schema === null)
        throw new MigrationError('The connection has no database or schema of its own. Name one in its URL.');
      session.schema = schema;
      return await work(session);
    } finally {
      await client.releaseConnection(connection);
    }
  }

  /** The same connection, with every statement passing through `send`. */
  through(send: Send): MigrationSession {
    return Object.assign(Object.create(this) as MigrationSession, { send });
  }

  /** Runs SQL exactly as it is written. Placeholders are the driver's own. */
  async query<Row = Record<string, unknown>>(sql: string, bindings: readonly unknown[] = []): Promise<Row[]> {
    const { response } = await this.send({ sql, bindings, options: PLAIN_ROWS });
    const rows = this.migrator.rowsOf(response);
    return Array.isArray(rows) ? (rows as Row[]) : [];
  }

  knex(transacting: boolean): Knex {
    return pinnedKnex(this.client, this.connection, this.send, transacting);
  }

  /** What the driver would answer if a statement found and changed nothing. */
  emptyAnswer(query: KnexQuery): KnexQuery {
    return Object.assign(query, { response: this.migrator.emptyResponse(), context: { changes: 0, lastID: 0 } });
  }

  /** Runs `work` between `begin` and a commit, or a rollback if it fails. */
  async transaction<T>(begin: string, work: () => Promise<T>): Promise<T> {
    await this.query(begin);
    try {
      const value = await work();
      await this.query('commit').catch((error: unknown) => (hadEnded(error) ? [] : Promise.reject(error as Error)));
      return value;
    } catch (error) {
      await this.restore('rollback');
      throw error;
    }
  }

  /** Has the pool close the connection once the session ends. */
  discard(): void {
    Object.assign(this.connection, { __knex__disposed: 'It was used for migrations.' });
  }

  /** Undoes a lock, setting or transaction. If that fails the pool drops the connection, which undoes it as well. */
  async restore(...statements: string[]): Promise<void> {
    try {
      for (const sql of statements) await this.query(sql);
    } catch (error) {
      if (!hadEnded(error)) this.discard();
    }
  }

  async pause(): Promise<void> {
    this.onWait?.();
    await sleep(POLL_MS);
  }

  private async sendPatiently(query: KnexQuery): Promise<KnexQuery> {
    for (;;) {
      try {
        return await this.client._query(this.connection, query);
      } catch (error) {
        if (!this.onWait || !/^SQLITE_BUSY(_RECOVERY)?$/.test((error as { code?: string }).code ?? '')) throw error;
        await this.pause();
      }
    }
  }
}
