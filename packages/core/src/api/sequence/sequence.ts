import type { Context } from '../../connection/context';
import type { StreamOptions } from '../../connection/streams/stream';
import { NotFoundError, UsageError } from '../../errors/errors';
import { wholeNumber } from '../../errors/misfit';
import { NO_OPTIONS } from '../../errors/options';
import type { Store } from '../../ports/store';
import { type CompiledSql, compiledSql, COUNT, explainPlan, readCount } from '../../rows/reading';
import type { Selected, Selection } from '../../rows/selection';
import type { FieldsOf } from '../../schema/mapping/field-types';
import { fieldsAt } from '../../schema/mapping/fields';
import type { EntityTable, KeyOf } from '../../schema/tables/table-types';
import { avg, max, min, sum } from '../../sql/expressions/aggregates';
import { negation } from '../../sql/expressions/expression';
import { nullTest } from '../../sql/expressions/operands';
import { orderNodes, sortKey, type SortKeys } from '../../sql/expressions/ordering';
import { type Predicate, runPredicate } from '../../sql/expressions/predicate';
import { runSelector } from '../../sql/expressions/selector';
import { nodeOf, type Typed, TYPES } from '../../sql/expressions/typed';
import { type Node, operation } from '../../sql/tree/node';
import { selectNode } from '../../sql/tree/select-node';
import { onDemand } from '../../support/on-demand';
import { BOOLEAN } from '../../types/value-type';
import type { CursorPage, CursorRequest } from '../query/keyset';
import { lockFrom, type LockOptions } from '../query/locking';
import { type Page, type PageRequest, readPage } from '../query/offset-page';
import { Grouping, type Numeric } from './grouping';
import { type JoinOptions, joinToString } from './join-to-string';
import { type KeyCells, keyCells, keyQuery } from './keys';
import { entitiesFrom, loadEntities, loadingQuery } from './loading';
import { dropped, filtered, lastOf, type Plan, sorted, taken, toAggregate, toSelect, withoutTies } from './plan';
import { hasRows, type MapOptions, readAggregates, readColumns, readCursorPage } from './reads';
import type { ReusedQuery } from './reused-query';

const streams = onDemand(
  () => require('../../connection/streams/stream') as typeof import('../../connection/streams/stream'),
);

/** A predicate that may be left out, but not passed as `undefined`. */
type Optional<T extends EntityTable> = [] | [predicate: Predicate<FieldsOf<T>>];

/** What sequences of entities and of plain objects share: filters, order, limits and every read. `R` is a row. */
export abstract class Sequence<T extends EntityTable, R> {
  declare readonly [TYPES]: { readonly row: R };
  /** @internal */
  private byKey: ReusedQuery<KeyCells> | undefined;

  /** @internal */
  constructor(
    /** @internal */ protected readonly store: Store,
    /** @internal */ readonly plan: Plan,
  ) {}

  /** @internal Awaiting a sequence gives the sequence, and that is then sent or logged in place of its entities. */
  toJSON(): never {
    throw new UsageError(
      `This sequence of ${this.plan.table.label} holds no rows. Run it with await and toList(), first() or the like.`,
    );
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `[Sequence of ${this.plan.table.label}: toList() runs it]`;
  }

  // Refining. These run nothing.

  /** The entities that match: `filter((e) => e.department.name.eq('tech'))`. */
  filter(predicate: Predicate<FieldsOf<T>>): this {
    return this.with(filtered(this.plan, this.condition(predicate)));
  }

  /** The entities for which the predicate is false. One for which it is NULL is in neither `filter` nor this. */
  filterNot(predicate: Predicate<FieldsOf<T>>): this {
    return this.with(filtered(this.plan, negation(this.condition(predicate))));
  }

  /** Filters only if `value` is truthy, and then hands it on: `filterIf(job, (e, given) => e.job.eq(given))`. */
  filterIf<V>(value: V, predicate: (fields: FieldsOf<T>, value: NonNullable<V>) => Typed<boolean | null>): this {
    if (typeof predicate !== 'function') throw new UsageError('filterIf takes a value, then a predicate.');
    return value ? this.filter((fields) => predicate(fields, value)) : this;
  }

  /** Sorts by one or more keys: `sortedBy((e) => [e.job, e.salary.desc()])`. An earlier order breaks ties. */
  sortedBy(...selectors: readonly ((fields: FieldsOf<T>) => SortKeys)[]): this {
    return this.with(
      sorted(
        this.plan,
        selectors.flatMap((select) => orderNodes(runSelector(select, this.fields()))),
      ),
    );
  }

  /** Sorts by one key, greatest first. */
  sortedByDescending(selector: (fields: FieldsOf<T>) => Typed): this {
    return this.with(sorted(this.plan, [sortKey(nodeOf(runSelector(selector, this.fields()), 'a sort key'), true)]));
  }

  /** The first `rows` entities. */
  take(rows: number): this {
    return this.with(taken(this.plan, wholeNumber('take', rows)));
  }

  /** All but the first `rows` entities. */
  drop(rows: number): this {
    return this.with(dropped(this.plan, wholeNumber('drop', rows)));
  }

  /** Locks the rows that it reads until the transaction ends. */
  locking(options: LockOptions = NO_OPTIONS): this {
    return this.with({ ...this.plan, lock: lockFrom(options) });
  }

  /** Also sees soft-deleted rows, its own and those that its references lead to. */
  withDeleted(): this {
    return this.with({ ...this.plan, withDeleted: true });
  }

  /** Only the soft-deleted rows. */
  onlyDeleted(): this {
    const { table, source } = this.plan;
    if (!table.roles.deletedAt) throw new UsageError(`${table.name} has no deletedAt() column.`);
    return this.with(
      filtered({ ...this.plan, withDeleted: true }, nullTest(table.roles.deletedAt.at(source), 'isNotNull')),
    );
  }

  /** Groups the entities by an expression. */
  groupingBy<K>(selector: (fields: FieldsOf<T>) => Typed<K>): Grouping<FieldsOf<T>, R, K> {
    const key = runSelector(selector, this.fields());
    nodeOf(key, 'an expression to group by');
    return new Grouping(this.store, this.plan, key);
  }

  // Reading, answered in SQL.

  /** All its entities. */
  toList(): Promise<R[]> {
    return loadEntities(this.store, this.plan);
  }

  /** The first entity that matches, or `undefined`. */
  async find(...predicate: Optional<T>): Promise<R | undefined> {
    return (await loadEntities<R>(this.store, taken(this.where(predicate), 1)))[0];
  }

  /** The first entity that matches, or `NotFoundError`. */
  async first(...predicate: Optional<T>): Promise<R> {
    return this.required(await this.find(...predicate));
  }

  /** The entity with this key, or `undefined`. A composite key is an object by column key. */
  async findById(key: KeyOf<T>): Promise<R | undefined> {
    this.byKey ??= keyQuery(this.store, this.plan);
    const found = this.byKey.load<R>(this.plan, keyCells(this.plan.table, key));
    return ('then' in found ? await found : found)[0];
  }

  /** The last entity that matches, or `undefined`. Without an order, the one with the greatest key. */
  async findLast(...predicate: Optional<T>): Promise<R | undefined> {
    return (await loadEntities<R>(this.store, lastOf(this.where(predicate))))[0];
  }

  /** The last entity that matches, or `NotFoundError`. */
  async last(...predicate: Optional<T>): Promise<R> {
    return this.required(await this.findLast(...predicate));
  }

  /** The one entity that matches, or `undefined` when there is none or there are several. */
  async findSingle(...predicate: Optional<T>): Promise<R | undefined> {
    const found = await loadEntities<R>(this.store, taken(this.where(predicate), 2));
    return found.length === 1 ? found[0] : undefined;
  }

  /** The one entity that matches. None is a `NotFoundError`, and several a `UsageError`. */
  async single(...predicate: Optional<T>): Promise<R> {
    const found = await loadEntities<R>(this.store, taken(this.where(predicate), 2));
    if (found.length > 1) throw new UsageError(`Expected a single ${this.plan.table.label}, but several match.`);
    return this.required(found[0]);
  }

  /** The entity at this position, from 0, or `undefined`. */
  async findAt(index: number): Promise<R | undefined> {
    return (await loadEntities<R>(this.store, taken(dropped(this.plan, wholeNumber('the index', index)), 1)))[0];
  }

  /** The entity at this position, from 0, or `NotFoundError`. */
  async elementAt(index: number): Promise<R> {
    return this.required(await this.findAt(index));
  }

  /** How many entities match. */
  async count(...predicate: Optional<T>): Promise<number> {
    return readCount(toAggregate(this.where(predicate), COUNT), this.context());
  }

  /** How many entities it would have without its last `take` and `drop`. */
  async totalRecordsInAllPages(): Promise<number> {
    return readCount(toAggregate({ ...this.plan, skip: 0, limit: undefined }, COUNT), this.context());
  }

  /** Whether some entity matches. */
  async any(...predicate: Optional<T>): Promise<boolean> {
    return hasRows(this.where(predicate), this.context());
  }

  /** Whether no entity matches. */
  async none(...predicate: Optional<T>): Promise<boolean> {
    return !(await this.any(...predicate));
  }

  /** Whether every entity matches. One for which the predicate is NULL does not. */
  async all(predicate: Predicate<FieldsOf<T>>): Promise<boolean> {
    const fails = operation('isNotTrue', BOOLEAN, [this.condition(predicate)]);
    return !(await hasRows(filtered(this.plan, fails), this.context()));
  }

  /** Whether it has no entity. */
  isEmpty(): Promise<boolean> {
    return this.none();
  }

  /** Whether it has an entity. */
  isNotEmpty(): Promise<boolean> {
    return this.any();
  }

  /** Aggregates over all its rows: one, or a tuple or object of them. */
  aggregateColumns<const S extends Selection>(select: (fields: FieldsOf<T>) => S): Promise<Selected<S>>;
  aggregateColumns(select: (fields: FieldsOf<T>) => unknown): Promise<unknown> {
    return readAggregates(this.plan, select, this.context());
  }

  /** The total of an expression; `null` when there are no rows. */
  sumBy<V extends Numeric>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null> {
    return this.aggregateColumns((fields): Typed<V | null, never> => sum(runSelector(select, fields)));
  }

  /** The least value of an expression; `null` when there are no rows. */
  minBy<V>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null> {
    return this.aggregateColumns((fields): Typed<V | null, never> => min(runSelector(select, fields)));
  }

  /** The greatest value of an expression; `null` when there are no rows. */
  maxBy<V>(select: (fields: FieldsOf<T>) => Typed<V>): Promise<V | null> {
    return this.aggregateColumns((fields): Typed<V | null, never> => max(runSelector(select, fields)));
  }

  /** The mean of an expression; `null` when there are no rows. */
  averageBy(select: (fields: FieldsOf<T>) => Typed<Numeric>): Promise<number | null> {
    return this.aggregateColumns((fields) => avg(runSelector(select, fields)));
  }

  /** Reads expressions instead of entities: one, or a tuple or object of them. `distinct` keeps the first of equals. */
  mapColumns<const S extends Selection>(
    select: (fields: FieldsOf<T>) => S,
    options?: { readonly distinct?: boolean | undefined },
  ): Promise<Selected<S>[]>;
  async mapColumns(select: (fields: FieldsOf<T>) => unknown, options: MapOptions = NO_OPTIONS): Promise<unknown[]> {
    return readColumns(this.plan, select, options, this.context());
  }

  /** One page by number, with the total. The key breaks ties, so no row is on two pages. */
  async page(request: PageRequest): Promise<Page<R>> {
    const ordered = withoutTies(this.plan);
    return readPage(
      request,
      (offset, limit) => loadEntities<R>(this.store, taken(dropped(ordered, offset), limit)),
      () => this.count(),
    );
  }

  /** The page after a cursor. Rows that come and go meanwhile shift nothing, and a late page costs as much as the first. */
  cursorPage(request: CursorRequest): Promise<CursorPage<R>> {
    return readCursorPage(this.store, this.plan, request);
  }

  /** Reads any number of entities in constant memory. Queries and flushes may run inside the loop. */
  stream(options: StreamOptions = NO_OPTIONS): AsyncGenerator<R, void> {
    const { store, plan } = this;
    return streams().streamRows(
      store.executor,
      selectNode(toSelect(plan, plan.selection.outputs)),
      options,
      (rows, context) => entitiesFrom<R>(store, plan, rows, context, { isStream: true }),
    );
  }

  /** The SQL and the values that `toList` would send. */
  toSQL(): CompiledSql {
    return compiledSql(loadingQuery(this.plan, this.store.executor.dialect).select, this.context());
  }

  /** The database's plan for `toList`, as text. */
  async explain(): Promise<string> {
    return explainPlan(loadingQuery(this.plan, this.store.executor.dialect).select, this.context());
  }

  // Reading all entities, and then working in memory.

  /** Loops over its entities, which are all in memory. `stream()` is for those that do not fit. */
  async *[Symbol.asyncIterator](): AsyncGenerator<R, void> {
    yield* await this.toList();
  }

  /** Its entities as a set. */
  async toSet(): Promise<Set<R>> {
    return new Set(await this.toList());
  }

  /** What `transform` makes of each entity. */
  async map<U>(transform: (entity: R, index: number) => U): Promise<U[]> {
    return (await this.toList()).map((entity, index) => transform(entity, index));
  }

  /** All that `transform` gives for each entity, in one list. */
  async flatMap<U>(transform: (entity: R, index: number) => Iterable<U>): Promise<U[]> {
    return (await this.toList()).flatMap((entity, index) => [...transform(entity, index)]);
  }

  /** A map of the pairs that `toEntry` gives. */
  async associate<K, V>(toEntry: (entity: R, index: number) => readonly [K, V]): Promise<Map<K, V>> {
    return new Map(await this.map(toEntry));
  }

  /** A map from each entity's key to the entity, or to what `toValue` makes of it. */
  associateBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V>> {
    return this.associate((entity) => [toKey(entity), toValue ? toValue(entity) : (entity as unknown as V)]);
  }

  /** Lists of entities, or of what `toValue` makes of them, by key. */
  async groupBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V[]>> {
    const groups = new Map<K, V[]>();
    for (const entity of await this.toList()) {
      const key = toKey(entity);
      const value = toValue ? toValue(entity) : (entity as unknown as V);
      const group = groups.get(key);
      if (group) group.push(value);
      else groups.set(key, [value]);
    }
    return groups;
  }

  /** Combines the entities into one value, starting from `initial`. */
  async fold<A>(initial: A, combine: (accumulator: A, entity: R, index: number) => A): Promise<A> {
    return (await this.toList()).reduce((accumulator, entity, index) => combine(accumulator, entity, index), initial);
  }

  /** Combines the entities, starting from the first. `NotFoundError` when there is none. */
  async reduce(combine: (accumulator: R, entity: R, index: number) => R): Promise<R> {
    const entities = await this.toList();
    if (entities.length === 0) throw new NotFoundError(`There is no ${this.plan.table.label} to reduce.`);
    return entities.reduce((accumulator, entity, index) => combine(accumulator, entity, index));
  }

  /** Calls `action` for each entity, and waits for each call before the next. */
  async forEach(action: (entity: R, index: number) => unknown): Promise<void> {
    for (const [index, entity] of (await this.toList()).entries()) await action(entity, index);
  }

  /** The entities as one text. */
  joinToString(options: JoinOptions<R> = NO_OPTIONS): Promise<string> {
    return joinToString(() => this.toList(), options);
  }

  private with(plan: Plan): this {
    return new (this.constructor as new (store: Store, plan: Plan) => this)(this.store, plan);
  }

  /** @internal */
  protected context(): Context {
    return this.store.executor.context();
  }

  private fields(): FieldsOf<T> {
    return fieldsAt(this.plan.table, this.plan.source);
  }

  private condition(predicate: Predicate<FieldsOf<T>>): Node {
    return runPredicate(predicate, this.fields());
  }

  private where(predicate: Optional<T>): Plan {
    return predicate.length === 0 ? this.plan : filtered(this.plan, this.condition(predicate[0]));
  }

  private required(entity: R | undefined): R {
    if (entity === undefined) throw new NotFoundError(`No ${this.plan.table.label} matches.`);
    return entity;
  }
}
