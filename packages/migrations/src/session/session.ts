import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import { ConnectionError, type Database, type Ddl, ddlOf, UsageError } from 'sluice-orm';
import { messageOf } from '../migration-error';
import type { DialectName } from '../sql/tokens';
import { type KnexClient, type KnexQuery, pinnedKnex, type Send } from './pinned-knex';

const POLL_MS = 50;

/** Whatever the application has configured, mysql2 gives plain rows and leaves `:name` alone. */
const PLAIN_ROWS = { namedPlaceholders: false, rowsAsArray: false, nestTables: false, typeCast: true };

const EMPTY_RESPONSES: Record<DialectName, () => unknown> = {
  postgres: () => ({ command: 'SELECT', rows: [], rowCount: 0 }),
  mysql: () => [Object.assign([], { affectedRows: 0 }), []],
  sqlite: () => [],
};

/** One connection, held for as long as its locks and settings are needed. */
export class Session {
  readonly dialect: DialectName;
  readonly ddl: Ddl;
  /** Called for each pause while another process holds a lock. It throws to give up. */
  onWait: (() => void) | undefined;

  private constructor(
    db: Database,
    private readonly client: KnexClient,
    private readonly connection: object,
    readonly send: Send,
  ) {
    this.dialect = db.dialect;
    this.ddl = ddlOf(db);
  }

  static async use<T>(db: Database, work: (session: Session) => Promise<T>): Promise<T> {
    if (db.knex.isTransaction) throw new UsageError('Migrations and introspection cannot run inside a transaction.');
    const client = db.knex.client as KnexClient;
    const connection = await client.acquireConnection().catch((cause: unknown) => {
      throw new ConnectionError(`Cannot connect to the database: ${messageOf(cause)}.`, { cause });
    });
    const session: Session = new Session(db, client, connection, (query) => session.sendPatiently(query));
    try {
      return await work(session);
    } finally {
      await client.releaseConnection(connection);
    }
  }

  /** The same connection, with every statement passing through `send`. */
  through(send: Send): Session {
    return Object.assign(Object.create(this) as Session, { send });
  }

  /** Runs SQL exactly as it is written. Placeholders are the driver's own. */
  async query<Row = Record<string, unknown>>(sql: string, bindings: readonly unknown[] = []): Promise<Row[]> {
    const { response } = await this.send({ sql, bindings, options: PLAIN_ROWS });
    const rows = this.dialect === 'mysql' ? (response as unknown[])[0] : response;
    if (this.dialect === 'postgres') return ([rows].flat().at(-1) as { rows: Row[] }).rows;
    return Array.isArray(rows) ? (rows as Row[]) : [];
  }

  knex(transacting: boolean): Knex {
    return pinnedKnex(this.client, this.connection, this.send, transacting);
  }

  /** What the driver would answer if a statement found and changed nothing. */
  emptyAnswer(query: KnexQuery): KnexQuery {
    return Object.assign(query, { response: EMPTY_RESPONSES[this.dialect](), context: { changes: 0, lastID: 0 } });
  }

  /** Undoes a lock, setting or transaction. If that fails the pool drops the connection, which undoes it as well. */
  async restore(...statements: string[]): Promise<void> {
    try {
      for (const sql of statements) await this.query(sql);
    } catch (error) {
      // After some errors SQLite has rolled back by itself.
      if (!messageOf(error).includes('no transaction is active'))
        Object.assign(this.connection, { __knex__disposed: error });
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
