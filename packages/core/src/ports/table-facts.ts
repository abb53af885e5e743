/** What the catalog says about how the database fills one column. */
export interface ColumnFacts {
  /** The driver tells the value that an insert has counted up to. */
  readonly countsUp: boolean;
  /** Its default as SQL, if a query of its own can work that out. */
  readonly defaultSql: string | undefined;
}

/** How a column changes a value that it is given. */
export interface ColumnLimits {
  /** The digits of a second that it keeps. */
  readonly fractionDigits?: number;
  /** It cuts the other digits off, and does not round them. */
  readonly cutsFraction?: boolean;
  /** It gives text back without trailing spaces, and then padded to this many characters. */
  readonly paddedLength?: number;
}

/** What a write must know about the real table, and its definition in the program does not say. */
export interface TableFacts {
  readonly isView: boolean;
  /** The session's role may read it. On MySQL that means each column that it can see. */
  readonly mayRead: boolean;
  /** The session's role may update it. A lock for update takes that right too. */
  readonly mayUpdate: boolean;
  /** A locking read may leave out rows that a plain read gives. */
  readonly lockHidesRows: boolean;
  /** A trigger or rule may store a row elsewhere, or not at all, and the statement's count does not tell which. */
  readonly divertsWrites: boolean;
  /** A trigger may give an inserted row other values than the statement's answer says. */
  readonly changesInsertedRows: boolean;
  /** A trigger may set the key of a new row, even one that the insert gives. */
  readonly setsKey: boolean;
  /** Takes the column's name in the database. Gives `undefined` where the catalog does not tell. */
  column(name: string): ColumnFacts | undefined;
  limitsOf(name: string): ColumnLimits | undefined;
}

/** Runs a query on the catalog. Each cell comes as text, and NULL as an empty string. */
export type AskCatalog = (sql: string, values: readonly (string | null)[]) => Promise<string[][]>;
