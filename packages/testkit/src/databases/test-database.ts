import type { Knex } from 'knex';
import type { Connection, Row } from './connection';

export interface TestDatabase {
  /** A knex config that names the driver, to hand to `Database.connect`. */
  readonly target: Knex.Config;
  /** The same database as a URL. A `sqlite:` URL does not say which driver to use, and PGlite has none. */
  readonly url: string;
  /**
   * Runs one plain statement with `?` placeholders, on a connection of its own, or on PGlite's only one. Dates and
   * times come as the server's text.
   * Integers are numbers, and strings past 2^53, where the sqlite3 driver rounds them instead.
   */
  query(sql: string, bindings?: readonly unknown[]): Promise<Row[]>;
  /** Removes the database, even when connections to it are still open. */
  drop(): Promise<void>;
}

/** An empty database, and the driver's way to reach and remove it. */
export interface DatabaseSite {
  readonly target: Knex.Config;
  readonly url: string;
  connect(): Promise<Connection>;
  remove(): Promise<void>;
}

export function testDatabaseAt(site: DatabaseSite): TestDatabase {
  let connection: Promise<Connection> | undefined;
  let dropped: Promise<void> | undefined;

  async function drop(): Promise<void> {
    try {
      await (await connection)?.close();
    } finally {
      await site.remove();
    }
  }

  return {
    target: site.target,
    get url() {
      return site.url;
    },
    async query(sql, bindings) {
      if (dropped) throw new Error('This test database has been dropped.');
      connection ??= site.connect();
      return (await connection).query(sql, bindings);
    },
    drop: () => (dropped ??= drop()),
  };
}
