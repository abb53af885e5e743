import type { DriverConnection, DriverDefinition, DriverResult } from '../../../ports/custom-driver';
import { requireUnbundled } from '../../../support/unbundled';
import { refuseFurtherStatements } from './one-statement';
import { plainRow } from './plain-queries';

interface BunStatement {
  readonly columnNames: readonly string[];
  safeIntegers(on: boolean): BunStatement;
  values(...values: readonly unknown[]): unknown[][];
  all(...values: readonly unknown[]): object[];
  run(...values: readonly unknown[]): unknown;
  finalize(): void;
  /** The part of the text that was prepared, with NULL for each parameter. */
  toString(): string;
}

interface BunDatabase {
  prepare(sql: string): BunStatement;
  close(): void;
}

interface Library {
  readonly Database: { new (filename: string, options?: object): BunDatabase; setCustomSQLite(library: string): void };
}

function open(filename: string, options: object | undefined): BunDatabase {
  const { Database } = requireUnbundled('bun:sqlite') as Library;
  try {
    return new Database(filename, options);
  } catch (error) {
    // conda-forge's Bun has no SQLite inside, and looks for the shared library under a name that it does not have.
    if (!(error as Error).message.startsWith('sqlite3: cannot open shared object file')) throw error;
    Database.setCustomSQLite('libsqlite3.so.0');
    return new Database(filename, options);
  }
}

/** The library prepares the first of several statements, and drops the others without a word. */
function textAfter(statement: BunStatement, sql: string): string {
  if (!sql.includes(';')) return '';
  const prepared = statement.toString();
  if (!prepared.endsWith(';')) return '';
  const semicolons = prepared.split(';').length - 1;
  return sql.split(';').slice(semicolons).join(';');
}

const BYTE_ORDER_MARK = '\ufeff';

/** The library hands SQLite text as UTF-16, whose first character SQLite may take for a byte order mark, and drop. */
function dropsByteOrderMark(database: BunDatabase): boolean {
  const statement = database.prepare('select length(?)');
  const length = statement.values(BYTE_ORDER_MARK)[0]![0];
  statement.finalize();
  return length === 0;
}

const withMarkToDrop = (value: unknown): unknown =>
  typeof value === 'string' && /^[\ufeff\ufffe]/.test(value) ? BYTE_ORDER_MARK + value : value;

function connect(filename: string, isReadOnly: boolean): DriverConnection {
  const database = open(filename, isReadOnly ? { readonly: true } : undefined);
  const needsMark = dropsByteOrderMark(database);
  // The count that the library gives includes the rows that triggers and cascades have changed.
  const changes = database.prepare('select changes()');

  function send<Row>(
    sql: string,
    values: readonly unknown[],
    read: (statement: BunStatement, bound: readonly unknown[]) => Row[],
  ): DriverResult<Row> {
    const bound = needsMark ? values.map(withMarkToDrop) : values;
    const statement = database.prepare(sql).safeIntegers(true);
    try {
      refuseFurtherStatements(textAfter(statement, sql));
      if (statement.columnNames.length > 0) {
        const rows = read(statement, bound);
        return { rows, count: rows.length };
      }
      statement.run(...bound);
      return { rows: [], count: Number(changes.values()[0]![0]) };
    } finally {
      statement.finalize();
    }
  }

  return {
    run: (sql, values) => send(sql, values, (statement, bound) => statement.values(...bound)),
    query: (sql, values) => send(sql, values, (statement, bound) => statement.all(...bound).map(plainRow)),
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
