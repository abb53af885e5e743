import { optionsCheck } from '../../errors/options';
import type { Typed } from '../../sql/expressions/typed';
import { isPlainObject } from '../../types/json';
import type { Callback, Deferred } from '../mapping/binding-types';
import type { Changes } from '../mapping/entity-type';
import type { ForeignKeyOptions } from './column-builder';
import type { AnyColumn, EntityTable } from './table-types';

/** What a hook may do besides changing its entity. The work joins the flush that called the hook. */
export interface HookContext<E> {
  /** For an update, what is about to be written, or was. */
  readonly changes: Changes<E>;
  add<T extends object>(table: EntityTable<T>, entity: NoInfer<T>): void;
  delete(entity: object): void;
}

type Hook<E> = Callback<[entity: E, context: HookContext<E>]>;

/** Functions that run around the writes of a table's entities. They may be async; one that throws rolls back. */
export interface Hooks<E> {
  readonly beforeInsert?: Hook<E>;
  readonly afterInsert?: Hook<E>;
  readonly beforeUpdate?: Hook<E>;
  readonly afterUpdate?: Hook<E>;
  readonly beforeDelete?: Hook<E>;
  readonly afterDelete?: Hook<E>;
  /** Runs outside the transaction, once it has committed. */
  readonly afterCommit?: Callback<[entity: E, action: 'insert' | 'update' | 'delete']>;
}

/** An index or unique constraint. */
export interface IndexOptions {
  readonly on: readonly AnyColumn[];
  readonly name?: string;
  readonly unique?: boolean;
  /** Makes it partial. Not on MySQL. */
  readonly where?: Typed<boolean | null>;
  /** A MySQL full-text index, for `matchAgainst`. */
  readonly fullText?: boolean;
}

/** What a table declares besides its columns. */
export interface TableOptions<E, Columns> {
  /** A PostgreSQL schema, a MySQL database or an attached SQLite database. */
  readonly schema?: string | undefined;
  /** The name that the table goes by in queries. */
  readonly alias?: string | undefined;
  /** Makes it a read-only view: `true` for one that exists, or the query that `createTables` makes it from. */
  readonly view?: true | Deferred<'() => from(Table)'>;
  readonly indexes?: (columns: Columns) => readonly IndexOptions[];
  /** Check constraints by name. */
  readonly checks?: (columns: Columns) => Readonly<Record<string, Typed<boolean | null>>>;
  /** Foreign keys of several columns that no property holds. `references` gives a table, or a list of its columns. */
  readonly foreignKeys?: (columns: Columns) => readonly (ForeignKeyOptions & {
    readonly columns: readonly AnyColumn[];
    readonly references: Deferred<'() => Table'>;
  })[];
  readonly hooks?: Hooks<E>;
}

const checkOwn = optionsCheck<TableOptions<object, unknown>>('a table', {
  schema: true,
  alias: true,
  view: true,
  indexes: true,
  checks: true,
  foreignKeys: true,
  hooks: true,
});

const checkHooks = optionsCheck<Hooks<object>>('hooks', {
  beforeInsert: true,
  afterInsert: true,
  beforeUpdate: true,
  afterUpdate: true,
  beforeDelete: true,
  afterDelete: true,
  afterCommit: true,
});

export const checkIndex = optionsCheck<IndexOptions>('an index', {
  on: true,
  name: true,
  unique: true,
  where: true,
  fullText: true,
});

export function checkTableOptions(options: TableOptions<object, unknown>): void {
  checkOwn(options);
  // An instance of a class may have fields of its own beside its hooks.
  if (isPlainObject(options.hooks)) checkHooks(options.hooks);
}
