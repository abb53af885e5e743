import { inspect, types } from 'node:util';
import type { Knex } from 'knex';
import { type Context, enter, type Limits, withoutTransaction } from '../connection/context';
import { Executor } from '../connection/executor';
import { narrowed } from '../connection/limits';
import { UsageError } from '../errors/errors';
import { kindOf } from '../errors/misfit';
import { NO_OPTIONS, optionsCheck } from '../errors/options';
import type { Selection } from '../rows/selection';
import type { UpsertOptions } from '../rows/upsert';
import type { FieldsOf } from '../schema/mapping/field-types';
import { metaOf, modelOf } from '../schema/tables/meta';
import type {
  EntityTable,
  InsertRow,
  InsertValues,
  KeyOf,
  RowOf,
  Selectable,
  TableOf,
} from '../schema/tables/table-types';
import type { Predicate } from '../sql/expressions/predicate';
import { onDemand } from '../support/on-demand';
import { isPlainObject } from '../types/json';
import { type ApplicationPool, connect, type ConnectOptions, type ConnectTarget } from './connect';
import { EntityStore } from './entity-store';
import { queryFrom, type QueryFrom } from './query/query';
import { createTables, dropTables } from './schema-changes';
import { BatchLoader } from './sequence/includes/batch-loader';
import { EntitySequence } from './sequence/entity-sequence';
import type { Loaded, Member, Refine, RelationKey } from './sequence/includes/include-types';
import { loadRelation } from './sequence/includes/load-relation';
import { planFor } from './sequence/plan';
import {
  acrossScopes,
  runTransaction,
  runUnitOfWork,
  type Scope,
  type TransactionOptions,
  type UnitOfWorkOptions,
  withScopeValues,
} from './transactions/transactions';
import { UnitOfWork } from './transactions/unit-of-work';
import type { BatchOptions, BatchUpdateOptions, Rows } from './writes/batches';
import type { DeleteOptions, NewValues, UpdateOptions } from './writes/table-writes';
import type { Returned, Returning } from './writes/writes';

const tableWrites = onDemand(() => require('./writes/table-writes') as typeof import('./writes/table-writes'));
const bridge = onDemand(() => require('../connection/knex/bridge') as typeof import('../connection/knex/bridge'));

/** Options of `sequenceOf`. */
export interface SequenceOptions {
  /** `false` leaves all references key-only instead of joining them. */
  readonly withReferences?: boolean | undefined;
}

const checkSequenceOptions = optionsCheck<SequenceOptions>('sequenceOf', { withReferences: true });
const checkCloseOptions = optionsCheck<Pick<Limits, 'signal'>>('close', { signal: true });
const checkLimits = optionsCheck<Limits>('withLimits', { statementTimeoutMs: true, signal: true });

/** Work that has already begun, as in `db.useTransaction(save())`, would run outside what the call sets up. */
function callback<F>(work: F): F {
  if (typeof work === 'function') return work;
  const given = types.isPromise(work) ? 'a promise, whose work has already begun' : kindOf(work);
  throw new UsageError(`Expected the work as a function, such as async () => { … }, got ${given}.`);
}

/** A connection pool, and the way to all queries and transactions. An application makes one and shares it. */
export class Database {
  private readonly store: EntityStore;
  private readonly loader: BatchLoader;
  /** A sequence never changes, and keeps the statement of its `findById`. */
  private readonly sequences = new WeakMap<object, unknown>();

  /** @internal */
  readonly executor: Executor;

  private constructor(executor: Executor) {
    this.executor = executor;
    if (!(executor instanceof Executor)) throw new UsageError('Make a Database with await Database.connect(url).');
    this.store = new EntityStore(executor);
    this.loader = new BatchLoader(this.store);
  }

  /**
   * Connects by URL (`sqlite:app.db`, `sqlite::memory:`, `postgres://…`, `mysql://…`), by a knex configuration, or
   * through the application's own knex instance, which it neither reconfigures nor closes.
   */
  static async connect(target: ConnectTarget | ApplicationPool, options: ConnectOptions = {}): Promise<Database> {
    return new Database(await connect(target, options));
  }

  /** Which kind of database this is. MariaDB counts as `mysql`. */
  get dialect(): 'postgres' | 'sqlite' | 'mysql' {
    return this.executor.dialect.name;
  }

  /** Plain knex. Inside a transaction or unit of work it is that transaction, so read it anew for each use. */
  get knex(): Knex {
    return bridge().knexFor(this.context());
  }

  /** A table's entities. */
  sequenceOf<T extends EntityTable>(table: T, options: SequenceOptions = NO_OPTIONS): EntitySequence<T> {
    checkSequenceOptions(options);
    const { withReferences = true } = options;
    const known = withReferences ? this.sequences.get(table) : undefined;
    if (known) return known as EntitySequence<T>;
    const sequence = new EntitySequence<T>(this.store, planFor(modelOf(table), metaOf(table).source, withReferences));
    if (withReferences) this.sequences.set(table, sequence);
    return sequence;
  }

  /** Starts a query in the SQL DSL. */
  from<T extends Selectable>(table: T): QueryFrom<T> {
    return queryFrom(this.store, table);
  }

  /** Loads a collection or reference of one entity, or of a list of them. Calls in one tick share a query. */
  load<Given extends object, K extends RelationKey<Member<Given>>, Out = Member<Member<Given>[K]>>(
    entities: Given,
    key: K,
    refine?: Refine<Member<Given>[K], Out>,
  ): Promise<Given extends readonly unknown[] ? Loaded<Member<Given>, K, Out>[] : Loaded<Member<Given>, K, Out>>;
  load(given: object, key: PropertyKey, refine?: unknown): Promise<unknown> {
    return loadRelation(this.loader, given, key, refine);
  }

  /** Inserts one row, given by column key. Resolves to 1, or with `returning` to the selected values. */
  async insert<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<InsertValues<T>>,
    options: Returning<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    return (await tableWrites().insertOne(table, values, options, this.context())) as Returned<S>;
  }

  /** Inserts one row, and resolves to its key. */
  async insertAndGenerateKey<T extends TableOf>(table: T, values: NoInfer<InsertRow<T>>): Promise<KeyOf<T>> {
    return (await tableWrites().insertForKey(table, values, this.context())) as KeyOf<T>;
  }

  /** Inserts one row, or updates the one that it collides with. Databases count that differently, so there is no count. */
  async insertOrUpdate<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<InsertValues<T>>,
    options: UpsertOptions<T> & Returning<T, S> = NO_OPTIONS,
  ): Promise<Exclude<Returned<S>, number> | ([S] extends [never] ? undefined : never)> {
    const result = await tableWrites().upsertOne(table, values, options, this.context());
    return (options.returning ? result : undefined) as never;
  }

  /** Inserts any number of rows, all or none, holding one chunk in memory. Resolves to their number. */
  async batchInsert<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<InsertRow<T>>>,
    options: BatchOptions = NO_OPTIONS,
  ): Promise<number> {
    return tableWrites().insertMany(table, rows, options, this.context());
  }

  /** `insertOrUpdate` for any number of rows, all or none. Resolves to the number given. Of two for one key, the later wins. */
  async batchInsertOrUpdate<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<InsertRow<T>>>,
    options: UpsertOptions<T> & BatchOptions = NO_OPTIONS,
  ): Promise<number> {
    return tableWrites().upsertMany(table, rows, options, this.context());
  }

  /** Updates any number of rows, all or none. Each gives its key and its new values. Resolves to the number found. */
  async batchUpdate<T extends TableOf>(
    table: T,
    rows: Rows<NoInfer<Partial<RowOf<T>>>>,
    options: BatchUpdateOptions<T> = NO_OPTIONS,
  ): Promise<number> {
    return tableWrites().updateMany(table, rows, options, this.context());
  }

  /**
   * Updates the rows that match. Resolves to their number, or with `returning` to the selected values.
   *
   * @example
   * await db.update(Employees, (e) => ({ salary: e.salary.plus(100n) }), (e) => e.id.eq(1));
   */
  async update<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<NewValues<T>>,
    where: Predicate<FieldsOf<T>>,
    options: UpdateOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    return (await tableWrites().updateSome(table, values, where, options, this.context())) as Returned<S>;
  }

  /** Updates every row. */
  async updateAll<T extends TableOf, const S extends Selection = never>(
    table: T,
    values: NoInfer<NewValues<T>>,
    options: UpdateOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    return (await tableWrites().updateEvery(table, values, options, this.context())) as Returned<S>;
  }

  /** Deletes the rows that match, or marks them where the table has soft delete. Resolves as `update` does. */
  async delete<T extends TableOf, const S extends Selection = never>(
    table: T,
    where: Predicate<FieldsOf<T>>,
    options: DeleteOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    return (await tableWrites().deleteSome(table, where, options, this.context())) as Returned<S>;
  }

  /** Deletes every row. */
  async deleteAll<T extends TableOf, const S extends Selection = never>(
    table: T,
    options: DeleteOptions<T, S> = NO_OPTIONS,
  ): Promise<Returned<S>> {
    return (await tableWrites().deleteEvery(table, options, this.context())) as Returned<S>;
  }

  /**
   * Runs `work` with one object for each row, then writes all that it changed in one transaction. Every call on this
   * `Database` inside it takes part. If it fails, the database and the entities are as they were.
   */
  unitOfWork<T>(work: (uow: UnitOfWork) => T | Promise<T>, options: UnitOfWorkOptions = {}): Promise<T> {
    return runUnitOfWork(this.store, (context) => callback(work)(new UnitOfWork(this.store, context)), options);
  }

  /** Runs `work` in a transaction, or inside another in a savepoint. Every call on this `Database` inside it takes part. */
  useTransaction<T>(work: () => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    return runTransaction(this.store, () => callback(work)(), options);
  }

  /** Runs `work` outside the ambient transaction, unit of work and limits. For timers and jobs that outlive them. */
  outsideTransaction<T>(work: () => T): T {
    return enter(
      {
        ...withoutTransaction(this.context()),
        transaction: this.executor.root.transaction,
        limits: undefined,
        isAdmitted: false,
        startedIn: this.context(),
      },
      callback(work),
    );
  }

  /** Gives scopes their values for the length of `work`: `db.withScope({ tenant: 7 }, work)`. */
  async withScope<T>(scope: Scope, work: () => T | Promise<T>): Promise<T> {
    const context = this.context();
    return acrossScopes(this.store, context, withScopeValues(context, scope), () => callback(work)());
  }

  /** Lets `work` see and write the rows of every value of a scope. */
  async withoutScope<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const context = this.context();
    return acrossScopes(
      this.store,
      context,
      { ...context, unscoped: [...new Set([...context.unscoped, name])].sort() },
      () => callback(work)(),
    );
  }

  /** Puts a time limit or an `AbortSignal` on every statement that `work` runs. */
  async withLimits<T>(limits: Limits, work: () => T | Promise<T>): Promise<T> {
    checkLimits(limits);
    const context = this.context();
    return enter({ ...context, limits: narrowed(context.limits, limits) }, callback(work));
  }

  /** Keeps the reads of `work` off the replicas, so that they see every commit. */
  async usePrimary<T>(work: () => T | Promise<T>): Promise<T> {
    return enter({ ...this.context(), onPrimary: true }, callback(work));
  }

  /** Creates tables with their keys, indexes and checks, in any order. For changes to a live schema, use migrations. */
  async createTables(...tables: readonly TableOf[]): Promise<void> {
    return createTables(tables.map(modelOf), this.context());
  }

  /** Drops those of the tables that exist, in any order. */
  async dropTables(...tables: readonly TableOf[]): Promise<void> {
    return dropTables(tables.map(modelOf), this.context());
  }

  /**
   * Waits for work in flight, then closes the pool if Sluice made it. When `signal` aborts, it cuts the connections of
   * that pool and rejects with `QueryAbortedError`.
   */
  async close(options?: Pick<Limits, 'signal'>): Promise<void> {
    // As a listener, it may be called with the event.
    const given = isPlainObject(options) ? options : {};
    checkCloseOptions(given);
    const { transaction } = this.context();
    if (transaction?.live.isOpen && !transaction.physical.knexTransaction)
      throw new UsageError('A Database cannot be closed from inside its own transaction.');
    return this.executor.close(narrowed(undefined, given)?.signal);
  }

  /** @internal Its fields lead to the pool, and to the password of its connections. */
  [inspect.custom](): string {
    return `Database { dialect: '${this.dialect}' }`;
  }

  private context(): Context {
    return this.executor.context();
  }
}
