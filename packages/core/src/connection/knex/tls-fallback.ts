import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';
import { asConfigured, type KnexClientClass } from './client';
import { installedClient } from './instances';

/** A client that connects in plain text once the server has answered that it has no TLS. No other failure does that. */
export function withTlsFallback(
  client: Knex.Config['client'],
  folder: Parameters<typeof installedClient>[0],
  meansNoTls: (error: Error) => boolean,
): Knex.Config['client'] {
  const Client = typeof client === 'function' ? (client as unknown as KnexClientClass) : installedClient(folder);
  class FallingBack extends Client {
    override async acquireRawConnection(): Promise<Connection> {
      try {
        return await super.acquireRawConnection();
      } catch (error) {
        if (!meansNoTls(error as Error)) throw error;
        Object.assign(this.connectionSettings!, { ssl: false });
        return super.acquireRawConnection();
      }
    }
  }
  return asConfigured(FallingBack);
}
