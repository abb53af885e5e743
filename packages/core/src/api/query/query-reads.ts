import type { Context } from '../../connection/context';
import { type StreamOptions, streamRows } from '../../connection/streams/stream';
import { NotFoundError, UsageError } from '../../errors/errors';
import { NO_OPTIONS } from '../../errors/options';
import { type CompiledSql, compiledSql, countRows, explainPlan, readAll, rowCountNode } from '../../rows/reading';
import { project, type QueryHost } from '../../rows/selection';
import { modelOf } from '../../schema/tables/meta';
import type { ColumnKey, InsertRow, TableOf } from '../../schema/tables/table-types';
import { Subquery, Typed } from '../../sql/expressions/typed';
import { correlated } from '../../sql/tree/correlation';
import { type CompoundNode, lockedSources, type Select, type SelectNode, selectNode } from '../../sql/tree/select-node';
import { insertFromQuery } from '../writes/writes';
import { type Page, type PageRequest, readPage } from './offset-page';

type Insertable<T, Row> = Row extends InsertRow<T> & Record<Exclude<keyof Row, ColumnKey<T>>, never>
  ? unknown
  : { readonly expectedSelection: InsertRow<T> };

/** A query as data. */
export interface QueryState extends Omit<Select, 'outputs' | 'limit' | 'offset'> {
  readonly table: unknown;
  readonly selection: unknown;
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
  /** Set while the query is nothing but a union or the like, so that another operand can be added to it. */
  readonly compound?: CompoundNode | undefined;
}

/** The methods of a query that run it, or that hand it to a query around it. */
export abstract class QueryReads<Row> extends Subquery<Row> {
  /** @internal */
  constructor(
    /** @internal */ protected readonly host: QueryHost | undefined,
    /** @internal */ protected readonly state: QueryState,
  ) {
    super();
  }

  /** Runs it. */
  toList(): Promise<Row[]> {
    return this.read(this.state);
  }

  /** The first row, or `undefined`. */
  async find(): Promise<Row | undefined> {
    return (await this.read({ ...this.state, limit: Math.min(1, this.state.limit ?? 1) }))[0];
  }

  /** The first row, or `NotFoundError`. */
  async first(): Promise<Row> {
    const row = await this.find();
    if (row === undefined) throw new NotFoundError(`The query on ${this.state.from.alias} gave no row.`);
    return row;
  }

  /** How many rows it gives. */
  async count(): Promise<number> {
    return countRows(this.toSelect(), this.context());
  }

  /** How many rows it would give without its limit and offset. */
  async totalRecordsInAllPages(): Promise<number> {
    return countRows({ ...this.toSelect(), limit: undefined, offset: undefined }, this.context());
  }

  /** One page of its rows, in place of its limit and offset, with the total. */
  page(request: PageRequest): Promise<Page<Row>> {
    return readPage(
      request,
      (offset, limit) => this.read({ ...this.state, offset, limit }),
      () => this.totalRecordsInAllPages(),
    );
  }

  /** Reads any number of rows in constant memory. Queries and writes may run inside the loop. */
  stream(options: StreamOptions = NO_OPTIONS): AsyncGenerator<Row, void> {
    const projection = project(this.state.selection, this.host, { isStream: true });
    return streamRows(
      this.context().executor,
      selectNode(this.toSelect(projection)),
      options,
      (rows, context) => rows.map(projection.open(context, 0)) as Row[],
    );
  }

  /** Runs it and loops over the rows, which are all in memory. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Row, void> {
    yield* await this.toList();
  }

  /** Inserts its rows into a table whose column keys are its labels. Resolves to the number of rows. */
  async insertTo<T extends TableOf>(table: T & NoInfer<Insertable<T, Row>>): Promise<number> {
    return insertFromQuery(modelOf(table), this.toNode(), this.context());
  }

  /** The SQL and the values that would be sent. */
  toSQL(): CompiledSql {
    return compiledSql(this.toSelect(), this.context());
  }

  /** The database's plan for it, as text. */
  async explain(): Promise<string> {
    return explainPlan(this.toSelect(), this.context());
  }

  /** @internal */
  toNode(): SelectNode {
    const projection = project(this.state.selection, this.host);
    if (projection.holdsEntities) throw new UsageError('A query inside another must select expressions, not entities.');
    return correlated(selectNode(this.toSelect(projection)));
  }

  /** @internal */
  override toLabelledNode(): SelectNode {
    const node = this.toNode();
    const { selection } = this.state;
    if (selection instanceof Typed || !Object.values(selection as object).every((item) => item instanceof Typed))
      throw new UsageError('A query that stands as a table must label each column: select({ total: count() }).');
    return node;
  }

  private async read(state: QueryState): Promise<Row[]> {
    const projection = project(state.selection, this.host, { locked: lockedSources(state) });
    return (await readAll(selectNode(this.toSelect(projection, state)), projection, this.context())) as Row[];
  }

  private toSelect({ outputs } = project(this.state.selection, this.host), state = this.state): Select {
    const { limit, offset } = state;
    return {
      ...state,
      outputs,
      limit: limit === undefined ? undefined : rowCountNode(limit),
      offset: offset ? rowCountNode(offset) : undefined,
    };
  }

  private context(): Context {
    if (!this.host)
      throw new UsageError('A query made by from() is for use inside others. Start with db.from() to run it.');
    return this.host.executor.context();
  }
}
