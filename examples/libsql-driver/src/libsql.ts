import Libsql from 'libsql';
import { defineDriver, type DriverConnection, type DriverResult } from 'sluice-orm/driver';

type Statement = Libsql.Statement<unknown[]>;

function open(path: string): DriverConnection {
  const database = new Libsql(path);

  function send<Row>(
    sql: string,
    values: readonly unknown[],
    setUp: (query: Statement) => Statement,
  ): DriverResult<Row> {
    const statement = database.prepare(sql);
    try {
      if (statement.columns().length === 0) return { rows: [], count: statement.run(values).changes };
      const rows = setUp(statement).all(values) as Row[];
      return { rows, count: rows.length };
    } catch (error) {
      // libsql leaves a statement open when the file is busy, and SQLite commits no later write until it is reset.
      // Making an iterator resets it, and runs nothing.
      statement.iterate(values);
      throw error;
    }
  }

  return {
    // Sluice decodes these values itself, so it needs them as they are: in arrays, and with every digit.
    run: (sql, values) => send(sql, values, (query) => query.raw(true).safeIntegers(true)),
    query: (sql, values) => send(sql, values, (query) => query),
    close: () => database.close(),
  };
}

/** A libSQL file, for `Database.connect(libsql('app.db'))`. */
export function libsql(path: string): ReturnType<typeof defineDriver> {
  return defineDriver({ name: 'libsql', dialect: 'sqlite', connect: () => open(path) });
}
