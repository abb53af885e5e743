import type { Writable } from 'node:stream';
import type { Knex } from 'knex';
import type { DriverKind } from '../../ports/database';
import type { Connection } from '../../ports/driver';
import type { KnexClientClass, KnexPool, KnexQuery } from './client';
import { knexClientClass } from './instances';

/** What a statement of plain knex gave. */
export interface PlainAnswer {
  readonly rows: readonly object[];
  readonly count: number;
  /** SQLite: the rowid of the last row inserted. */
  readonly lastRowid?: unknown;
  /** PostgreSQL: the first word of the server's answer, such as `UPDATE`. */
  readonly command?: string;
}

type Settings = Readonly<Record<string, unknown>>;

/** The connections of a library that knex has no client for. It has either `open` and `close`, or a pool of its own. */
export type Host<C extends Connection> = {
  readonly dialect: 'sqlite3' | 'postgres';
  query(connection: C, query: KnexQuery): PlainAnswer | Promise<PlainAnswer>;
} & (
  | {
      open(settings: Settings): C | Promise<C>;
      close(connection: C): unknown;
      isClosed?(connection: C): boolean | undefined;
    }
  | { createPool(settings: Settings, acquireTimeoutMs: number | undefined): KnexPool }
);

const KIND = Symbol('driver kind');

/** The driver that `hostedClient` made this client or class for. */
export function hostedKindOf(client: unknown): DriverKind | undefined {
  const holder: unknown = typeof client === 'function' ? client.prototype : client;
  return (holder as { [KIND]?: DriverKind } | null | undefined)?.[KIND];
}

/** An answer in the form in which knex's own client for the dialect gets one from its driver. */
const ANSWER_FORMS = {
  sqlite3: ({ rows, count, lastRowid }: PlainAnswer) => ({
    response: rows,
    context: { changes: count, lastID: lastRowid },
  }),
  postgres: ({ rows, count, command }: PlainAnswer) => ({ response: { rows, rowCount: count, command } }),
};

/** knex's client for the host's dialect, with the host's connections in place of its own driver's. */
export function hostedClient<C extends Connection>(kind: DriverKind, host: Host<C>): KnexClientClass {
  class HostedClient extends knexClientClass(host.dialect) {
    override _driver(): object {
      return host;
    }

    override initializePool(config: Knex.Config = this.config): void {
      if ('createPool' in host) this.pool = host.createPool(this.connectionSettings!, config.acquireConnectionTimeout);
      else super.initializePool(config);
    }

    override async acquireRawConnection(): Promise<Connection> {
      if ('open' in host) return host.open(this.connectionSettings!);
      throw new Error(`${kind.name} has no connection outside its pool.`);
    }

    override async destroyRawConnection(connection: Connection): Promise<void> {
      if ('close' in host) await host.close(connection as C);
    }

    /** knex's pool asks before it lends a connection. */
    override validateConnection(connection: Connection): boolean {
      return !('open' in host && host.isClosed?.(connection as C));
    }

    override async _query(connection: Connection, query: KnexQuery): Promise<KnexQuery> {
      return Object.assign(query, ANSWER_FORMS[host.dialect](await host.query(connection as C, query)));
    }

    /** The rows are read at once, as knex does on SQLite. */
    async _stream(connection: Connection, query: KnexQuery, stream: Writable): Promise<void> {
      try {
        const { rows } = await host.query(connection as C, query);
        for (const row of rows) stream.write(row);
        stream.end();
      } catch (error) {
        stream.emit('error', error);
        throw error;
      }
    }
  }
  Object.assign(HostedClient.prototype, { driverName: kind.name, canCancelQuery: false, [KIND]: kind });
  return HostedClient;
}
