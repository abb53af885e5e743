import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { Context } from '../connection/context';
import type { KnexQuery } from '../connection/knex/client';
import { derivedKnex } from '../connection/knex/derived';
import { Session } from '../connection/session';
import { UsageError } from '../errors/errors';
import { MigrationError } from '../errors/migration-error';
import type { Ddl } from '../ports/ddl';
import type { Connection } from '../ports/driver';
import type { Migrator } from '../ports/migrator';

const POLL_MS = 50;

/** A migration names things as the database does, so the application's name mappers are left out. */
const WITHOUT_MAPPERS = { wrapIdentifier: undefined, postProcessResponse: undefined, compileSqlOnError: false };

type Send = (query: KnexQuery) => Promise<KnexQuery>;

/** A session that reads or changes a schema, with plain SQL and with knex. */
export class MigrationSession extends Session {
  /** The connection's own schema, as it was before any migration ran. */
  schema = '';
  /** Called for each pause while another process holds a lock. It throws to give up. */
  onWait: (() => void) | undefined;
  readonly send: Send = (query) =>
    this.executor.driver.runPlain(this.connection, query, this.onWait && (() => this.pause()));

  private constructor(
    { executor }: Context,
    connection: Connection,
    readonly migrator: Migrator,
    readonly ddl: Ddl,
  ) {
    super(executor, connection, executor.pool);
  }

  static async use<T>(
    context: Context,
    migrator: Migrator,
    ddl: Ddl,
    work: (session: MigrationSession) => Promise<T>,
  ): Promise<T> {
    if (context.transaction) throw new UsageError('Migrations and introspection cannot run inside a transaction.');
    await context.after;
    const connection = await context.executor.pool.acquire({ isAdmitted: context.isAdmitted });
    const session = new MigrationSession(context, connection, migrator, ddl);
    const run = async (): Promise<T> => {
      const schema = await migrator.currentSchema(session);
      if (schema === null)
        throw new MigrationError('The connection has no database or schema of its own. Name one in its URL.');
      session.schema = schema;
      return work(session);
    };
    try {
      return await (context.executor.driver.withOwnSettings?.(connection, run) ?? run());
    } finally {
      session.release();
    }
  }

  /** The same connection, with every statement passing through `send`. */
  through(send: Send): MigrationSession {
    return Object.assign(Object.create(this) as MigrationSession, { send });
  }

  /** Runs SQL exactly as it is written. Placeholders are the driver's own. */
  async query<Row = Record<string, unknown>>(sql: string, bindings: readonly unknown[] = []): Promise<Row[]> {
    const { response } = await this.send({ sql, bindings, options: this.executor.driver.plainRowOptions });
    const rows = this.migrator.rowsOf(response);
    return Array.isArray(rows) ? (rows as Row[]) : [];
  }

  /** knex on this connection. Inside a transaction, the transactions that it starts are savepoints. */
  knex(isInTransaction: boolean): Knex {
    return derivedKnex(this.executor.driver.knex, {
      isInTransaction,
      acquire: () => Promise.resolve(this.connection),
      send: this.send,
      ignoresDestroy: true,
      config: WITHOUT_MAPPERS,
    });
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
      await this.commit();
      return value;
    } catch (error) {
      await this.restore('rollback');
      throw error;
    }
  }

  async pause(): Promise<void> {
    this.onWait?.();
    await sleep(POLL_MS);
  }

  protected override sendRestoring(sql: string): Promise<unknown> {
    return this.query(sql);
  }

  private async commit(): Promise<void> {
    try {
      await this.query('commit');
    } catch (error) {
      // A migration may have committed by itself.
      if (!this.executor.driver.foundNoTransaction?.(error)) throw error;
    }
  }
}
