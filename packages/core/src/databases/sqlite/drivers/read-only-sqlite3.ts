import type { Knex } from 'knex';
import { asConfigured } from '../../../connection/knex/client';
import type { Connection } from '../../../ports/driver';
import { sqlite3 } from './sqlite3';

interface Library {
  readonly OPEN_READONLY: number;
  readonly Database: new (filename: unknown, flags: number, callback: (error: Error | null) => void) => Connection;
}

/** knex's own client adds the flags for writing to whatever flags it is given. */
export function readOnlySqlite3Client(): Knex.Config['client'] {
  class ReadOnlyClient extends sqlite3.loadClient() {
    override acquireRawConnection(): Promise<Connection> {
      const { Database, OPEN_READONLY } = this.driver as Library;
      return new Promise((resolve, reject) => {
        const connection: Connection = new Database(this.connectionSettings!.filename, OPEN_READONLY, (error) =>
          error ? reject(error) : resolve(connection),
        );
      });
    }
  }
  return asConfigured(ReadOnlyClient);
}
