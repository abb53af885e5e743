import { KnexDriver } from '../../../connection/knex/knex-driver';
import type { Dialect } from '../../../ports/dialect';
import type { Connection, CursorSql, Driver } from '../../../ports/driver';
import { postgresDialect } from '../dialect';

/** What all drivers for PostgreSQL share. */
export abstract class PostgresDriver<C extends Connection> extends KnexDriver<C> {
  readonly cursor: CursorSql = {
    declare: (name, query) => `declare ${name} no scroll cursor for ${query}`,
    fetch: (name, rows) => `fetch ${rows} from ${name}`,
    close: (name) => `close ${name}`,
  };

  readonly logPositions: Driver['logPositions'] = {
    written: "select pg_current_wal_flush_lsn() - '0/0'",
    replayed: "select pg_last_wal_replay_lsn() - '0/0'",
  };

  protected dialectOn(_connection: C): Dialect | Promise<Dialect> {
    return postgresDialect();
  }
}
