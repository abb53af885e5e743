import type { Knex } from 'knex';
import type { KnexQuery } from '../connection/knex/client';
import type { Statement } from '../sql/compiler/compiler';
import type { Dialect } from './dialect';

/** One of a driver's connections. Only the driver knows what is in it. */
export type Connection = object;

/** A row's values by position, as the driver gives them. */
export type Row = Readonly<Record<number, unknown>>;

export interface Result {
  readonly rows: readonly Row[];
  /** The rows read, or matched by a write. */
  readonly count: number;
  /** The key of the first row inserted, where the driver tells it. */
  readonly insertId?: number | string;
  /** From `runEach`, for a statement that returns nothing: the rowid of the last row inserted. */
  readonly lastRowid?: bigint | undefined;
  /** A COMMIT was answered with a rollback. */
  readonly rolledBack?: boolean;
}

/** The driver's values for each run of a statement. A list is made when it is asked for, and so dies young. */
export interface ValueLists {
  readonly length: number;
  at(run: number): readonly unknown[];
}

/** A statement with the driver's values. */
export interface Run {
  readonly statement: Statement;
  readonly values: readonly unknown[];
}

/** Sends several statements of a transaction in one round trip. */
export interface Pipelining<C extends Connection = Connection> {
  accepts(connection: C, run: Run): boolean;
  /**
   * Gives an answer for each. The database must run none after one that fails, even if that one is BEGIN, and their
   * answers never settle. Under `answersAtOnce`, an answer does not wait for the statements after it.
   */
  send(connection: C, runs: readonly Run[], options: { readonly answersAtOnce: boolean }): Promise<Result>[];
}

/** The statements that read a query's rows in parts, inside a transaction. */
export interface CursorSql {
  declare(name: string, query: string): string;
  fetch(name: string, rows: number): string;
  close(name: string): string;
}

/** The rows of a query as they were when it began, which a synchronous driver reads on a connection of their own. */
export interface Snapshot {
  /** Gives fewer than `count` only at the end. */
  read(count: number): readonly Row[];
  /** Calls the `end` that it was opened with, if keeping it open has begun to cost the database. */
  endIfHarmful(): void;
  close(): void;
}

/** Waits before a statement that met a lock is tried again. It throws to give up. */
export type Pause = (error: unknown) => Promise<void>;

/** Lends the connections to one database, and runs statements on them. */
export interface Driver<C extends Connection = Connection> {
  /** Plain knex on the same connections. */
  readonly knex: Knex;
  /** The schema that the URL has put in front of the session's own. */
  readonly schemaFromUrl?: string | undefined;
  /** The most connections that it lends at once, if that is known. */
  readonly poolSize: number | undefined;
  /** How long `acquire` waits for a connection, if that is known. */
  readonly acquireTimeoutMs?: number | undefined;

  acquire(): Promise<C>;
  release(connection: C): void;
  /** Marks a connection as unusable. It is closed once it has been released. */
  discard(connection: C, reason: unknown): void;
  isDiscarded(connection: C): boolean;
  /** Closes the connections, unless they are the application's. */
  close(): Promise<void>;
  /** Tries one connection, so that a wrong address fails at once, and finds out which SQL the database speaks. */
  openDialect(): Promise<Dialect>;

  /** Runs one of Sluice's statements. Values are as the dialect's codecs make and read them. */
  run(connection: C, statement: Statement, values: readonly unknown[]): Result | Promise<Result>;
  /** Runs one statement for each list of values. Without it, `run` is called in a loop. */
  runEach?(connection: C, statement: Statement, lists: ValueLists): Result;
  /** Without it, each statement waits for the answer to the one before. */
  readonly pipelining?: Pipelining<C>;
  /** Runs a statement that reads its rows from the client. An error that `input` throws fails the statement. */
  runWithInput?(connection: C, statement: Statement, input: Iterable<string>): Promise<Result>;
  /** Runs a query on a new connection like this one. Resolves to `undefined` if none can be opened. */
  runAside?(connection: C, statement: Statement, values: readonly unknown[]): Promise<Result | undefined>;
  /** Runs SQL that Sluice did not compile, and gives the answer that knex expects. */
  runPlain(connection: C, query: KnexQuery, pause?: Pause): Promise<KnexQuery>;
  /** Runs `work`, whose plain SQL is Sluice's own, under the session settings that `run` would see to. */
  withOwnSettings?<T>(connection: C, work: () => Promise<T>): Promise<T>;
  /** The options under which `runPlain` gives plain objects, whatever the application has configured. */
  readonly plainRowOptions?: object;
  /** Hands each row to `sink` as it arrives. A driver has this or `cursor`. */
  scan?(
    connection: C,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Result | Promise<Result>;
  readonly cursor?: CursorSql;
  /**
   * Starts a query on a new connection, or resolves to `undefined` if that might give other rows than `connection` would.
   * When the snapshot cannot stay open, the driver calls `end`, which must take the remaining rows and close it.
   */
  openSnapshot?(connection: C, run: Run, end: () => void): Promise<Snapshot | undefined>;

  /** Stops the statement that is running. */
  cancel?(connection: C): void | Promise<void>;
  /** Closes the socket of a connection that no longer answers, which fails the statement that waits on it. */
  sever?(connection: C): void;
  /** Severs every connection, unless they are the application's. */
  severAll?(): void;
  /** Whether the server closes the connection after this error of the library's. */
  endsSession?(error: unknown): boolean;
  /** How long to wait for a connection to a server, in `openDialect` and where the pool sets no limit. */
  readonly openTimeoutMs?: number;
  /** Repeats `attempt` while a lock turns it away, where the database would not wait for the lock by itself. */
  retryWhileBusy?<T>(attempt: () => T | Promise<T>, isStopped?: () => boolean): T | Promise<T>;
  /**
   * Runs a synchronous statement on a connection that nobody holds, without the cost of acquiring it. Gives `undefined`
   * if there is no such connection, or if the statement would have to wait.
   */
  runIfIdle?(send: (connection: C) => Result): Result | undefined;
  /** Whether COMMIT or ROLLBACK failed only because no transaction was open. */
  foundNoTransaction?(error: unknown): boolean;
  /** Queries for how many bytes of its log a primary has written, and a replica has replayed. */
  readonly logPositions?: { readonly written: string; readonly replayed: string };
}
