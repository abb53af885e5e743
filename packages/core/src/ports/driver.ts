import type { Statement } from '../sql/compiler/compiler';

/** A connection from knex's pool. knex drops one that is marked as disposed. */
export interface Connection {
  __knex__disposed?: unknown;
}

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

export interface DriverOptions {
  /** Sluice made the pool, so it may set up the connections. */
  readonly ownsPool: boolean;
  /** Whether a connection is one session on the server, which remembers what it has prepared. */
  readonly preparedStatements: boolean;
  /** The application's own way to open a socket to the server. */
  readonly stream: unknown;
}

/** Runs statements on one driver's connections, preparing each once. */
export interface Driver<C extends Connection = Connection> {
  run(connection: C, statement: Statement, values: readonly unknown[]): Result | Promise<Result>;
  /** Runs one statement for each list of values. Without it, `run` is called in a loop. */
  runEach?(connection: C, statement: Statement, lists: ValueLists): Result;
  /** Hands each row to `sink` as it arrives. A driver without it is read through a server-side cursor. */
  scan?(
    connection: C,
    statement: Statement,
    values: readonly unknown[],
    sink: (row: Row) => void,
  ): Result | Promise<Result>;
  /** Stops the statement that is running. `connect` opens a connection outside the pool, for the length of `use`. */
  cancel?(
    connection: C,
    connect: (use: (other: Connection) => Promise<unknown>) => Promise<void>,
  ): void | Promise<void>;
  /** Closes the socket of a connection that no longer answers, which fails the statement that waits on it. */
  sever?(connection: C): void;
  /** Whether an error only says that another connection has the file, so that the statement should wait. */
  isBusy?(error: unknown): boolean;
  /** Set where `run` is synchronous, so that a connection which nobody holds can be used without taking it. */
  isOpen?(connection: C): boolean;
  /** Called when plain knex takes a connection from Sluice's own pool. */
  onKnexAcquire?(connection: C): void;
  /** Queries for how many bytes of its log a primary has written, and a replica has replayed. */
  readonly logPositions?: { readonly written: string; readonly replayed: string };
}
