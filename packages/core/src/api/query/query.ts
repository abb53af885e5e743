import type { StreamOptions } from '../../connection/streams/stream';
import { NotFoundError } from '../../errors/errors';
import { wholeNumber } from '../../errors/misfit';
import { NO_OPTIONS } from '../../errors/options';
import { type CompiledSql, compiledSql, countRows, explainPlan } from '../../rows/reading';
import {
  type Combinable,
  mapSelection,
  project,
  type QueryHost,
  type Relabelled,
  type Selected,
  type Selection,
  WithReferences,
} from '../../rows/selection';
import { metaOf, modelOf } from '../../schema/tables/meta';
import type { ColumnKey, InsertRow, NameOf, Selectable, TableOf } from '../../schema/tables/table-types';
import { listOf, orderNodes, type SortKeys } from '../../sql/expressions/ordering';
import { conditionNode, type Predicate, runPredicate } from '../../sql/expressions/predicate';
import type { Typed } from '../../sql/expressions/typed';
import { nodeOf, Subquery } from '../../sql/expressions/typed';
import { both, type Node } from '../../sql/tree/node';
import { type CompoundNode, type JoinType, type Select, type SelectNode, sourcesOf } from '../../sql/tree/select-node';
import { onDemand } from '../../support/on-demand';
import { asTable, combine, type DerivedTable } from './derived';
import { withLabels } from './labels';
import { lockFrom, type LockOptions } from './locking';
import { type Page, type PageRequest, readPage } from './offset-page';
import { contextOf, type QueryState, readQuery, requireLabels, selectOf, streamQuery, subqueryOf } from './query-state';

const writes = onDemand(() => require('../writes/writes') as typeof import('../writes/writes'));

/** A condition, or a callback that builds one from the selection's labels and is checked for a stray `&&`. */
type Filter<S> = Typed<boolean | null> | Predicate<S>;
type Combined<From, S, Nullable, Other> = Query<From, Relabelled<S, Nullable, Other>, never, never>;
type Insertable<T, Row> = Row extends InsertRow<T> & Record<Exclude<keyof Row, ColumnKey<T>>, never>
  ? unknown
  : { readonly expectedSelection: InsertRow<T> };

/**
 * An immutable SELECT. `S` is its selection, `Present` names its tables, and `Nullable` those that an outer join may
 * leave out. Methods that return a promise run it.
 */
export class Query<From, S, Present extends string, Nullable extends string> extends Subquery<Selected<S, Nullable>> {
  /** @internal */
  constructor(
    private readonly host: QueryHost | undefined,
    private readonly state: QueryState,
  ) {
    super();
  }

  /** Keeps the pairs of rows that match. */
  innerJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Nullable> {
    return this.join('inner', table, on);
  }

  /** Also keeps rows without a match, so the joined table's columns become nullable. */
  leftJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Nullable | NameOf<T>> {
    return this.join('left', table, on);
  }

  /** Also keeps the joined table's rows without a match, so all earlier columns become nullable. */
  rightJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Present> {
    return this.join('right', table, on);
  }

  /** Keeps the unmatched rows of both sides. Not on MySQL. */
  fullJoin<T extends Selectable>(table: T, on: Filter<S>): Query<From, S, Present | NameOf<T>, Present | NameOf<T>> {
    return this.join('full', table, on);
  }

  /** Pairs each row with each of the table's. */
  crossJoin<T extends Selectable>(table: T): Query<From, S, Present | NameOf<T>, Nullable> {
    return this.join('cross', table);
  }

  /** Says what each row becomes: one expression, a table's entity, or a tuple or object of these. */
  select<const Next extends Selection>(selection: Next): Query<From, Next, Present, Nullable> {
    return this.with({ selection, distinct: false });
  }

  /** Like `select`, without duplicate rows. */
  selectDistinct<const Next extends Selection>(selection: Next): Query<From, Next, Present, Nullable> {
    return this.with({ selection, distinct: true });
  }

  /** Selects the first table's entities with their references left-joined. Conditions may use those tables' columns. */
  joinReferencesAndSelect(
    this: From extends TableOf<object> ? Query<From, S, Present, Nullable> : never,
  ): Query<From, From, Present, Nullable> {
    return this.with({ selection: new WithReferences(this.state.table) });
  }

  /** Keeps the rows that match. Several calls must all hold. */
  where(condition: Filter<S>): Query<From, S, Present, Nullable> {
    return this.with({ where: both(this.state.where, this.condition(condition)) });
  }

  /** Makes one row of each group. */
  groupBy(...keys: readonly Typed[] | [(labels: S) => Typed | readonly Typed[]]): Query<From, S, Present, Nullable> {
    const nodes = keys.flatMap((key) => listOf(this.labelled(key))).map((key) => nodeOf(key));
    return this.with({ groupBy: [...(this.state.groupBy ?? []), ...nodes] });
  }

  /** Keeps the groups that match. */
  having(condition: Filter<S>): Query<From, S, Present, Nullable> {
    return this.with({ having: both(this.state.having, this.condition(condition)) });
  }

  /** Adds sort keys. A callback is given the selection's labels: `orderBy((row) => row.total.desc())`. */
  orderBy(...keys: readonly (SortKeys | ((labels: S) => SortKeys))[]): Query<From, S, Present, Nullable> {
    return this.with({
      orderBy: [...(this.state.orderBy ?? []), ...keys.flatMap((key) => orderNodes(this.labelled(key)))],
    });
  }

  /** Gives at most this many rows. */
  limit(rows: number): Query<From, S, Present, Nullable> {
    return this.with({ limit: wholeNumber('limit', rows) });
  }

  /** Skips this many rows first. */
  offset(rows: number): Query<From, S, Present, Nullable> {
    return this.with({ offset: wholeNumber('offset', rows) });
  }

  /** Locks the rows until the transaction ends. */
  locking(options: LockOptions = NO_OPTIONS): Query<From, S, Present, Nullable> {
    return this.with({ lock: lockFrom(options) });
  }

  /** Also sees the soft-deleted rows of the tables that it reads and joins. */
  withDeleted(): Query<From, S, Present, Nullable> {
    return this.with({ withDeleted: true });
  }

  /** The rows of either query, each once. Later clauses apply to the result, through its labels. */
  union<Row extends Combinable<S>>(other: Subquery<Row>): Combined<From, S, Nullable, Row> {
    return this.combined('union', other);
  }

  /** The rows of both queries, duplicates included. */
  unionAll<Row extends Combinable<S>>(other: Subquery<Row>): Combined<From, S, Nullable, Row> {
    return this.combined('union all', other);
  }

  /** The rows that both queries give. */
  intersect(other: Subquery<Combinable<S>>): Combined<From, S, Nullable, Selected<S, Nullable>> {
    return this.combined('intersect', other);
  }

  /** The rows that the other query does not give. */
  except(other: Subquery<Combinable<S>>): Combined<From, S, Nullable, Selected<S, Nullable>> {
    return this.combined('except', other);
  }

  /** Makes it a derived table, with a column for each label of its selection. */
  as<Name extends string>(name: Name): DerivedTable<Selected<S, Nullable>, Name> {
    return asTable('derived', name, this.toLabelledNode());
  }

  /** Runs it. */
  toList(): Promise<Selected<S, Nullable>[]> {
    return readQuery(this.host, this.state);
  }

  /** The first row, or `undefined`. */
  async find(): Promise<Selected<S, Nullable> | undefined> {
    return (
      await readQuery<Selected<S, Nullable>>(this.host, { ...this.state, limit: Math.min(1, this.state.limit ?? 1) })
    )[0];
  }

  /** The first row, or `NotFoundError`. */
  async first(): Promise<Selected<S, Nullable>> {
    const row = await this.find();
    if (row === undefined) throw new NotFoundError(`The query on ${this.state.from.alias} gave no row.`);
    return row;
  }

  /** How many rows it gives. */
  async count(): Promise<number> {
    return countRows(this.toSelect(), contextOf(this.host));
  }

  /** How many rows it would give without its limit and offset. */
  async totalRecordsInAllPages(): Promise<number> {
    return countRows({ ...this.toSelect(), limit: undefined, offset: undefined }, contextOf(this.host));
  }

  /** One page of its rows, in place of its limit and offset, with the total. */
  page(request: PageRequest): Promise<Page<Selected<S, Nullable>>> {
    return readPage(
      request,
      (offset, limit) => readQuery(this.host, { ...this.state, offset, limit }),
      () => this.totalRecordsInAllPages(),
    );
  }

  /** Reads any number of rows in constant memory. Queries and writes may run inside the loop. */
  stream(options: StreamOptions = NO_OPTIONS): AsyncGenerator<Selected<S, Nullable>, void> {
    return streamQuery(this.host, this.state, options);
  }

  /** Runs it and loops over the rows, which are all in memory. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Selected<S, Nullable>, void> {
    yield* await this.toList();
  }

  /** Inserts its rows into a table whose column keys are its labels. Resolves to the number of rows. */
  async insertTo<T extends TableOf>(table: T & NoInfer<Insertable<T, Selected<S, Nullable>>>): Promise<number> {
    return writes().insertFromQuery(modelOf(table), this.toNode(), contextOf(this.host));
  }

  /** The SQL and the values that would be sent. */
  toSQL(): CompiledSql {
    return compiledSql(this.toSelect(), contextOf(this.host));
  }

  /** The database's plan for it, as text. */
  async explain(): Promise<string> {
    return explainPlan(this.toSelect(), contextOf(this.host));
  }

  /** @internal */
  toNode(): SelectNode {
    return subqueryOf(this.host, this.state);
  }

  /** @internal */
  override toLabelledNode(): SelectNode {
    const node = this.toNode();
    requireLabels(this.state);
    return node;
  }

  private toSelect(): Select {
    return selectOf(this.state, project(this.state.selection, this.host));
  }

  private labelled<T extends object>(given: T | ((labels: S) => T)): T {
    if (typeof given !== 'function') return given;
    const { selection } = this.state;
    const labels = (selection instanceof WithReferences ? selection.table : selection) as S;
    return withLabels(labels, sourcesOf(this.state), given);
  }

  private condition(given: Filter<S> | undefined): Node {
    return typeof given === 'function' ? this.labelled((labels) => runPredicate(given, labels)) : conditionNode(given);
  }

  private join<P extends string, N extends string>(
    type: JoinType,
    table: Selectable,
    on?: Filter<S>,
  ): Query<From, S, P, N> {
    const join = { type, source: metaOf(table).source, on: type === 'cross' ? undefined : this.condition(on) };
    return this.with({ joins: [...(this.state.joins ?? []), join] });
  }

  private combined<Other>(operator: CompoundNode['operator'], other: Subquery): Combined<From, S, Nullable, Other> {
    const { compound: earlier } = this.state;
    const compound = combine(operator, earlier?.operator === operator ? earlier.operands : [this.toNode()], other);
    const table: Record<string, Typed> = asTable('derived', 'combined', compound);
    const names = [...compound.operands[0]!.select.outputs.names!];
    const selection = mapSelection(this.state.selection, () => table[names.shift()!]);
    return new Query(this.host, { table, from: metaOf(table).source, selection, compound });
  }

  private with<F, Next, P extends string, N extends string>(change: Partial<QueryState>): Query<F, Next, P, N> {
    return new Query(this.host, { ...this.state, compound: undefined, ...change });
  }
}

/** A query over one table. Until `select` says otherwise, it gives that table's columns by key. */
export type QueryFrom<T extends Selectable> = Query<T, Pick<T, ColumnKey<T>>, NameOf<T>, never>;

export function queryFrom<T extends Selectable>(host: QueryHost | undefined, table: T): QueryFrom<T> {
  return new Query(host, { table, from: metaOf(table).source, selection: { ...table } });
}

/** Starts a query that belongs to no database, for a subquery, a CTE or a view. */
export function from<T extends Selectable>(table: T): QueryFrom<T> {
  return queryFrom(undefined, table);
}
