import type { DriverConnection, DriverDefinition, DriverResult } from '../../../ports/custom-driver';
import { requireUnbundled } from '../../../support/unbundled';

interface BunStatement {
  readonly columnNames: readonly string[];
  safeIntegers(on: boolean): BunStatement;
  values(...values: readonly unknown[]): unknown[][];
  all(...values: readonly unknown[]): object[];
  run(...values: readonly unknown[]): unknown;
  finalize(): void;
}

interface BunDatabase {
  prepare(sql: string): BunStatement;
  close(): void;
}

function connect(filename: string, isReadOnly: boolean): DriverConnection {
  const { Database } = requireUnbundled('bun:sqlite') as {
    Database: new (filename: string, options?: object) => BunDatabase;
  };
  const database = new Database(filename, isReadOnly ? { readonly: true } : undefined);
  // The count that the library gives includes the rows that triggers and cascades have changed.
  const changes = database.prepare('select changes()');

  function send<Row>(
    sql: string,
    values: readonly unknown[],
    read: (statement: BunStatement) => Row[],
  ): DriverResult<Row> {
    const statement = database.prepare(sql);
    try {
      if (statement.columnNames.length > 0) {
        const rows = read(statement);
        return { rows, count: rows.length };
      }
      statement.run(...values);
      return { rows: [], count: Number(changes.values()[0]![0]) };
    } finally {
      statement.finalize();
    }
  }

  return {
    run: (sql, values) => send(sql, values, (statement) => statement.safeIntegers(true).values(...values)),
    query: (sql, values) => send(sql, values, (statement) => statement.all(...values)),
    close() {
      changes.finalize();
      database.close();
    },
  };
}

/** Bun's own SQLite. Bun has no `node:sqlite`, and cannot load better-sqlite3. */
export const bunSqlite = (filename: string, isReadOnly: boolean): DriverDefinition => ({
  name: 'bun:sqlite',
  dialect: 'sqlite',
  connect: () => connect(filename, isReadOnly),
});
