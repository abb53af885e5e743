/** What one statement gave. */
export interface DriverResult<Row> {
  /** Empty for a statement that returns nothing. */
  readonly rows: readonly Row[];
  /** The number of rows returned. For a write that returns nothing, the number of rows that it matched. */
  readonly count: number;
}

/**
 * One session with the database. Sluice sends it one statement at a time, BEGIN and COMMIT included. A method that
 * fails must throw the database's own `message` and `code`, such as `SQLITE_BUSY` or `23505`.
 */
export interface DriverConnection {
  /**
   * Runs one of Sluice's statements, and gives each row as an array. Values must arrive exactly as the database holds
   * them: on SQLite a large integer as a `bigint`, and on PostgreSQL every value as the server's text.
   */
  run(
    sql: string,
    values: readonly unknown[],
  ): DriverResult<readonly unknown[]> | Promise<DriverResult<readonly unknown[]>>;
  /**
   * Runs a statement of `db.knex` or of a migration, and gives each row as an object. Values are converted as is usual
   * in JavaScript, such as an integer to a `number`.
   */
  query(sql: string, values: readonly unknown[]): DriverResult<object> | Promise<DriverResult<object>>;
  close(): unknown;
  /** Whether the connection has been lost. Sluice asks before it reuses one, and then closes it and opens another. */
  isClosed?(): boolean;
}

/** The argument of `defineDriver`. */
export interface DriverDefinition {
  /** For messages. */
  readonly name: string;
  /** The SQL that the database speaks. Placeholders are `?` on SQLite, and `$1` on PostgreSQL. */
  readonly dialect: 'sqlite' | 'postgres';
  /** Opens a connection. Sluice pools them, and closes them at the end. */
  readonly connect: () => DriverConnection | Promise<DriverConnection>;
}
