import type { Context } from '../../connection/context';
import { type StreamOptions, streamRows } from '../../connection/streams/stream';
import { NotFoundError, UsageError } from '../../errors/errors';
import { expected, invalidValue, wholeNumber } from '../../errors/misfit';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import type { Store } from '../../ports/store';
import { cellNode } from '../../rows/automatic-columns';
import {
  type CompiledSql,
  compiledSql,
  COUNT,
  explainPlan,
  readAll,
  readCount,
  rowsOf,
  SOMETHING,
} from '../../rows/reading';
import { project, type Selected, type Selection } from '../../rows/selection';
import type { FieldsOf } from '../../schema/mapping/field-types';
import { fieldsAt } from '../../schema/mapping/fields';
import type { TableModel } from '../../schema/tables/table-model';
import type { EntityTable, KeyOf } from '../../schema/tables/table-types';
import { avg, max, min, sum } from '../../sql/expressions/aggregates';
import { reversed } from '../../sql/expressions/ordering';
import { type Predicate, runPredicate } from '../../sql/expressions/predicate';
import { runSelector } from '../../sql/expressions/selector';
import { type Typed, TYPES } from '../../sql/expressions/typed';
import { hasWindow } from '../../sql/expressions/window';
import { compare, connect, type Node, operation } from '../../sql/tree/node';
import { entityOutputs, selectNode } from '../../sql/tree/select-node';
import { BOOLEAN, checkValue, comparable } from '../../types/value-type';
import { type CursorPage, type CursorRequest, Keyset } from '../query/keyset';
import { type Page, type PageRequest, readPage } from '../query/offset-page';
import { toDistinct } from './distinct';
import { entitiesFrom, loadEntities } from './loading';
import { dropped, filtered, opened, type Plan, taken, toAggregate, toSelect, withoutTies } from './plan';

export type Numeric = number | bigint | string | null;
/** A predicate that may be left out, but not passed as `undefined`. */
type Optional<T extends EntityTable> = [] | [predicate: Predicate<FieldsOf<T>>];

const checkMapOptions = optionsCheck<{ readonly distinct?: boolean }>('mapColumns', { distinct: true });
const checkCursorRequest = optionsCheck<CursorRequest>('cursorPage', { size: true, cursor: true });

/** The canonical values of a key as the user gives it. */
export function keyCells(table: TableModel, key: unknown): unknown[] {
  const columns = table.requireKey('finding by key');
  if (columns.length > 1 && (typeof key !== 'object' || key === null)) {
    throw invalidValue(
      `the key of ${table.label}`,
      expected(`an object with ${columns.map((column) => column.key).join(' and ')}`, key),
    );
  }
  return columns.map((column) =>
    checkValue(
      comparable(column.type),
      columns.length > 1 ? (key as Record<string, unknown>)[column.key] : key,
      column.label,
    ),
  );
}

/** The methods of a sequence that are answered in SQL. */
export abstract class SequenceReads<T extends EntityTable, R> {
  declare readonly [TYPES]: { readonly row: R };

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
    const { table, source } = this.plan;
    const matches = keyCells(table, key).map((cell, i) =>
      compare(table.key[i]!.at(source), '=', cellNode(table.key[i]!, cell)),
    );
    return (await loadEntities<R>(this.store, filtered(this.plan, connect('and', matches))))[0];
  }

  /** The last entity that matches, or `undefined`. Without an order, the one with the greatest key. */
  async findLast(...predicate: Optional<T>): Promise<R | undefined> {
    const plan = opened(withoutTies(this.where(predicate)));
    if (plan.order.length === 0) plan.table.requireKey('last() without an order');
    return (await loadEntities<R>(this.store, taken({ ...plan, order: plan.order.map(reversed) }, 1)))[0];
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
    return this.hasRows(this.where(predicate));
  }

  /** Whether no entity matches. */
  async none(...predicate: Optional<T>): Promise<boolean> {
    return !(await this.any(...predicate));
  }

  /** Whether every entity matches. One for which the predicate is NULL does not. */
  async all(predicate: Predicate<FieldsOf<T>>): Promise<boolean> {
    return !(await this.hasRows(filtered(this.plan, operation('isNotTrue', BOOLEAN, [this.condition(predicate)]))));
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
  async aggregateColumns(select: (fields: FieldsOf<T>) => unknown): Promise<unknown> {
    const projection = project(runSelector(select, this.fields()), undefined);
    return (await readAll(selectNode(toAggregate(this.plan, projection.outputs)), projection, this.context()))[0];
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
  async mapColumns(
    select: (fields: FieldsOf<T>) => unknown,
    options: { readonly distinct?: boolean } = NO_OPTIONS,
  ): Promise<unknown[]> {
    checkMapOptions(options);
    const projection = project(runSelector(select, this.fields()), undefined);
    // SQL computes a window before it applies the limit.
    const plan = projection.nodes.some(hasWindow) ? opened(this.plan) : this.plan;
    const query = (options.distinct ? toDistinct : toSelect)(plan, projection.outputs);
    return readAll(selectNode(query), projection, this.context());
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
  async cursorPage(request: CursorRequest): Promise<CursorPage<R>> {
    checkCursorRequest(request);
    const { size, cursor } = request;
    wholeNumber('size', size, 1);
    const context = this.context();
    const plan = withoutTies(this.plan);
    const { table, source, selection } = plan;
    table.requireKey('cursorPage');
    const certain = new Set(table.columns.filter((column) => !column.nullable).map((column) => column.at(source).key));
    const keyset = new Keyset(table.name, plan.order, (node) => !certain.has(node.key), context.executor.dialect);
    const rest = cursor === undefined || cursor === null ? plan : filtered(plan, keyset.after(cursor));
    const own = selection.outputs.nodes;
    const rows = await rowsOf(
      selectNode(toSelect(taken(rest, size + 1), entityOutputs([...own, ...keyset.outputs]))),
      context,
    );
    const items = await entitiesFrom<R>(this.store, plan, rows.slice(0, size), context);
    return { items, nextCursor: rows.length > size ? keyset.cursorAt(rows[size - 1]!, own.length) : null };
  }

  /** Reads any number of entities in constant memory. Queries and flushes may run inside the loop. */
  stream(options: StreamOptions = NO_OPTIONS): AsyncGenerator<R, void> {
    const { store, plan } = this;
    return streamRows(store.executor, selectNode(toSelect(plan, plan.selection.outputs)), options, (rows, context) =>
      entitiesFrom<R>(store, plan, rows, context, false),
    );
  }

  /** The SQL and the values that `toList` would send. */
  toSQL(): CompiledSql {
    return compiledSql(toSelect(this.plan, this.plan.selection.outputs), this.context());
  }

  /** The database's plan for `toList`, as text. */
  async explain(): Promise<string> {
    return explainPlan(toSelect(this.plan, this.plan.selection.outputs), this.context());
  }

  /** @internal */
  protected context(): Context {
    return this.store.executor.context();
  }

  /** @internal */
  protected fields(): FieldsOf<T> {
    return fieldsAt(this.plan.table, this.plan.source);
  }

  /** @internal */
  protected condition(predicate: Predicate<FieldsOf<T>>): Node {
    return runPredicate(predicate, this.fields());
  }

  private where(predicate: Optional<T>): Plan {
    return predicate.length === 0 ? this.plan : filtered(this.plan, this.condition(predicate[0]));
  }

  private async hasRows(plan: Plan): Promise<boolean> {
    return (await rowsOf(selectNode(toSelect({ ...taken(plan, 1), order: [] }, SOMETHING)), this.context())).length > 0;
  }

  private required(entity: R | undefined): R {
    if (entity === undefined) throw new NotFoundError(`No ${this.plan.table.label} matches.`);
    return entity;
  }
}
