import Libsql from 'libsql';
import { defineDriver, type DriverConnection, type DriverResult } from 'sluice-orm/driver';

type Statement = Libsql.Statement<unknown[]>;

function open(path: string): DriverConnection {
  const database = new Libsql(path);
  // In this mode, a statement that finds the file busy holds no lock.
  database.exec('pragma journal_mode = wal');

  // Sluice repeats a statement that found the file busy. libsql has no way to reset one but to run it again, so the
  // repeat must use the same object.
  let last: { sql: string; statement: Statement } | undefined;
  function prepare(sql: string): Statement {
    if (last?.sql !== sql) last = { sql, statement: database.prepare(sql) };
    return last.statement;
  }

  function send<Row>(sql: string, values: readonly unknown[], { exact }: { exact: boolean }): DriverResult<Row> {
    const statement = prepare(sql);
    if (statement.columns().length === 0) return { rows: [], count: statement.run(values).changes };
    const rows = statement.raw(exact).safeIntegers(exact).all(values) as Row[];
    return { rows, count: rows.length };
  }

  return {
    // Sluice decodes these values itself, so it needs them as they are: in arrays, and with every digit.
    run: (sql, values) => send(sql, values, { exact: true }),
    query: (sql, values) => send(sql, values, { exact: false }),
    close: () => database.close(),
  };
}

/** A libSQL file, for `Database.connect(libsql('app.db'))`. */
export function libsql(path: string): ReturnType<typeof defineDriver> {
  return defineDriver({ name: 'libsql', dialect: 'sqlite', connect: () => open(path) });
}
