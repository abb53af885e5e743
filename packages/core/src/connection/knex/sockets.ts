import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';
import { CANCEL_TIMEOUT_MS } from '../driver-support';
import { clientOf, type KnexClient, markDiscarded } from './client';
import { connectionsInSetUp } from './set-up';

/** knex's own default. */
const WAIT_MS = 60_000;

/** What a driver knows about the sockets of its library. */
export interface SocketLibrary<C extends Connection> {
  sever(connection: C): void;
  endsSession(error: unknown): boolean;
}

/** How long knex waits for a connection. */
export function acquireTimeoutOf(knex: Knex): number {
  const { pool, config } = clientOf(knex);
  return Math.min(pool?.acquireTimeoutMillis ?? config.acquireConnectionTimeout ?? WAIT_MS, 2 ** 31 - 1);
}

/** Keeps a connection out of the pool once a query of plain knex has heard that the server is closing it. */
export function discardEndedSessions(knex: Knex, library: Pick<SocketLibrary<Connection>, 'endsSession'>): void {
  const client = clientOf(knex);
  const { _query: send } = client as { _query: KnexClient['_query'] };
  client._query = async function (connection, query) {
    try {
      return await send.call(this, connection, query);
    } catch (error) {
      if (library.endsSession(error)) markDiscarded(connection, error);
      throw error;
    }
  };
}

/**
 * The sockets of a pool that Sluice has made. When a server is silent, knex stops waiting for a connection to open or
 * close, but leaves its socket open, which keeps the process from ending. Such sockets are severed here.
 */
export class OwnSockets<C extends Connection> {
  private readonly client: KnexClient;
  private readonly opening = new Map<C, NodeJS.Timeout>();
  private attempts = 0;

  /** `maker` names the class or function of the library with which knex makes a connection. */
  constructor(
    knex: Knex,
    maker: string,
    private readonly library: SocketLibrary<C>,
  ) {
    this.client = clientOf(knex);
    this.watchMaker(maker);
    this.watchOpening();
    this.watchClosing();
  }

  /** Nobody needs these once the pool closes, but it would wait for them. */
  severOpening(): void {
    for (const connection of this.opening.keys()) this.giveUpOpening(connection);
    for (const connection of connectionsInSetUp(this.client.config)) this.library.sever(connection as C);
  }

  sever(connection: C): void {
    this.library.sever(connection);
  }

  severAll(): void {
    this.severOpening();
    const { used = [], free = [] } = this.client.pool ?? {};
    for (const { resource } of [...used, ...free]) this.library.sever(resource as C);
  }

  /** knex shows a connection only when it is ready, so it is caught as the library makes it. */
  private watchMaker(maker: string): void {
    const exports = this.client.driver as Record<string, (...args: unknown[]) => C>;
    const value = new Proxy(exports[maker]!, {
      apply: (_, self, args: unknown[]) => this.noteMade(exports[maker]!.apply(self, args)),
      construct: (_, args) => this.noteMade(Reflect.construct(exports[maker]!, args) as C),
    });
    this.client.driver = Object.create(exports, { [maker]: { value, writable: true, configurable: true } });
  }

  private noteMade(connection: C): C {
    if (this.attempts === 0) return connection;
    const timeoutMs = this.client.pool?.createTimeoutMillis ?? WAIT_MS;
    this.opening.set(connection, setTimeout(() => this.giveUpOpening(connection), timeoutMs).unref());
    return connection;
  }

  private watchOpening(): void {
    const open = this.client.acquireRawConnection.bind(this.client);
    this.client.acquireRawConnection = async () => {
      this.attempts++;
      try {
        const connection = await open();
        this.forgetOpening(connection as C);
        return connection;
      } finally {
        this.attempts--;
      }
    };
  }

  private watchClosing(): void {
    const close = this.client.destroyRawConnection.bind(this.client);
    this.client.destroyRawConnection = (connection) => {
      setTimeout(() => this.library.sever(connection as C), CANCEL_TIMEOUT_MS).unref();
      return close(connection);
    };
  }

  private forgetOpening(connection: C): void {
    clearTimeout(this.opening.get(connection));
    this.opening.delete(connection);
  }

  private giveUpOpening(connection: C): void {
    this.forgetOpening(connection);
    this.library.sever(connection);
  }
}
