import { UsageError } from '../../../errors/errors';
import type { Row } from '../../../ports/driver';
import { refuseFurtherStatements } from './one-statement';
import type { Change } from './synchronous-driver';

export interface StatementSync {
  /** The part of the text that was prepared. */
  readonly sourceSQL: string;
  setReadBigInts(on: boolean): void;
  /** From Node 22.16. */
  setReturnArrays?(on: boolean): void;
  all(...values: readonly unknown[]): Row[];
  iterate(...values: readonly unknown[]): Iterable<Row>;
  run(...values: readonly unknown[]): Change;
}

export interface DatabaseSync {
  /** From Node 22.16 on. */
  readonly isTransaction?: boolean;
  prepare(sql: string): StatementSync;
  exec(sql: string): void;
  close(): void;
}

interface Library {
  readonly DatabaseSync: new (filename: string, options: unknown) => DatabaseSync;
  readonly StatementSync: { readonly prototype: object };
}

/**
 * Node 22 warns that the module is experimental while it first loads, which an application can do nothing about. Loading
 * is synchronous, so no other code runs while `emitWarning` is replaced.
 */
function loadWithoutWarning(): unknown {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is put back, and called with its own `this`.
  const { emitWarning } = process;
  process.emitWarning = (...args: unknown[]): void => {
    const isAboutSqlite = args[1] === 'ExperimentalWarning' && String(args[0]).startsWith('SQLite ');
    if (!isAboutSqlite) Reflect.apply(emitWarning, process, args);
  };
  try {
    // Asking for it in this way keeps it out of a bundler's sight.
    return process.getBuiltinModule?.('node:sqlite');
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Node's module, if it is there and recent enough. */
export function findNodeSqlite(): Library | undefined {
  const library = loadWithoutWarning() as Partial<Library> | undefined;
  return library?.StatementSync && 'iterate' in library.StatementSync.prototype ? (library as Library) : undefined;
}

export function loadNodeSqlite(): Library {
  const library = findNodeSqlite();
  if (library) return library;
  throw new UsageError(
    `node:sqlite needs Node 22.13 or newer, and this is ${process.version}. Run: npm install better-sqlite3`,
  );
}

/** SQLite's result codes that Sluice tells apart. An extended code has its primary code in the low byte. */
const CODES: Readonly<Record<number, string>> = {
  5: 'SQLITE_BUSY',
  6: 'SQLITE_LOCKED',
  8: 'SQLITE_READONLY',
  9: 'SQLITE_INTERRUPT',
  19: 'SQLITE_CONSTRAINT',
  517: 'SQLITE_BUSY_SNAPSHOT',
};

/** The library has one `code` for all of SQLite's errors. This gives an error the one that other drivers give it. */
export function withSqliteCode(error: unknown): unknown {
  const { errcode } = error as { errcode?: number };
  if (errcode === undefined) return error;
  return Object.assign(error as Error, { code: CODES[errcode] ?? CODES[errcode & 0xff] ?? 'SQLITE_ERROR' });
}

/** The library would prepare the first of several statements, and drop the others without a word. */
export function prepareOne(connection: DatabaseSync, sql: string): StatementSync {
  let statement: StatementSync;
  try {
    statement = connection.prepare(sql);
  } catch (error) {
    throw withSqliteCode(error);
  }
  refuseFurtherStatements(sql.slice(statement.sourceSQL.length));
  return statement;
}

/** A `*` or `table.*` among the columns of a result. */
const ALL_COLUMNS = /(?:\b(?:select|distinct|all|returning)|[,.])\s*\*/i;

/**
 * The library counts a statement's columns before SQLite notices that another connection has changed the table, so
 * `*` would lack a new column. A name that SQLite does not know makes it check its copy of the schema. A read would
 * do so too, but in a transaction it would keep its lock, and a write after it could not wait for another writer.
 */
export function refreshSchemaFor(connection: DatabaseSync, sql: string): void {
  if (!ALL_COLUMNS.test(sql)) return;
  try {
    connection.prepare('select 1 from sqlite_no_such_table');
  } catch {
    // It has done its job by failing.
  }
}
