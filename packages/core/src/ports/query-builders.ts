declare const isName: unique symbol;

/** A name of a table, a column or an alias, in the form that knex takes. */
export type Name = string & { readonly [isName]: true };

/** SQL that knex places as it is. */
export interface Raw {
  readonly isRawInstance: true;
}

export type Operand = Name | Raw;

/** A table or an output, which may have an alias: `{ [alias]: operand }`. */
export type Item = Operand | Readonly<Record<Name, Operand>>;

/** Values by column, for a row of an insert or for SET. */
export type Values = Readonly<Record<Name, Raw>>;

/** The conditions of one join. */
export interface JoinBuilder {
  readonly or: JoinBuilder;
  on(condition: Raw | ((group: JoinBuilder) => void)): void;
  on(left: Operand, operator: string, right: Operand): void;
  onNull(subject: Operand): void;
  onNotNull(subject: Operand): void;
  onIn(subject: Operand, items: Raw): void;
}

type Join = (table: Item, on: (join: JoinBuilder) => void) => void;

/**
 * The methods of knex's query builder that Sluice calls. They are declared here because knex's own typings ask for a
 * name in many places where it also takes raw SQL.
 */
export interface QueryBuilder {
  readonly or: QueryBuilder;
  toSQL(): { readonly sql: string };

  with(name: Name, body: Raw): void;
  withRecursive(name: Name, body: Raw): void;
  hintComment(hints: readonly string[]): void;
  select(outputs: readonly Item[]): void;
  distinct(outputs: readonly Item[]): void;
  from(table: Item): void;
  readonly innerJoin: Join;
  readonly leftJoin: Join;
  readonly rightJoin: Join;
  readonly fullOuterJoin: Join;
  readonly crossJoin: Join;
  where(condition: Raw | ((group: QueryBuilder) => void)): void;
  whereColumn(left: Operand, operator: string, right: Operand): void;
  whereNull(subject: Operand): void;
  whereNotNull(subject: Operand): void;
  whereIn(subject: Operand, items: Raw): void;
  groupBy(key: Operand): void;
  having(condition: Raw | ((group: QueryBuilder) => void)): void;
  having(left: Operand, operator: string, right: Raw): void;
  havingNull(subject: Operand): void;
  havingNotNull(subject: Operand): void;
  havingIn(subject: Operand, items: Raw): void;
  orderBy(key: Operand, direction: string, nulls?: 'first' | 'last'): void;
  orderByRaw(key: Raw): void;
  limit(rows: Raw): void;
  offset(rows: Raw): void;
  forUpdate(...tables: Name[]): void;
  forNoKeyUpdate(...tables: Name[]): void;
  forShare(...tables: Name[]): void;
  forKeyShare(...tables: Name[]): void;
  noWait(): void;
  skipLocked(): void;
  union(operands: readonly Raw[]): void;
  unionAll(operands: readonly Raw[]): void;
  intersect(operands: readonly Raw[]): void;
  except(operands: readonly Raw[]): void;

  insert(rows: readonly Values[] | Raw): void;
  onConflict(target: readonly Name[] | Raw): { ignore(): void; merge(set: Values): void };
  update(set: Values): void;
  updateFrom(tables: Raw): void;
  delete(): void;
  using(tables: Raw): void;
  returning(outputs: readonly Item[]): void;
}

/** Makes knex's query builders for one syntax. They have no connection, and only give SQL. */
export interface QueryBuilders {
  query(): QueryBuilder;
  raw(sql: string): Raw;
  /** A name for a place where knex would take a string for a value. */
  ref(name: Name): Raw;
  /** A name, which its schema or its table may qualify. */
  name(name: string, qualifier?: string): Name;
  /** Column names as keys of `Values`. They keep their order, and one may stand twice. */
  columnKeys(names: readonly string[]): Name[];
}
