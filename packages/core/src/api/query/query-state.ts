import type { Context } from '../../connection/context';
import type { StreamOptions } from '../../connection/streams/stream';
import { UsageError } from '../../errors/errors';
import { readAll, rowCountNode } from '../../rows/reading';
import { project, type Projection, type QueryHost } from '../../rows/selection';
import { Typed } from '../../sql/expressions/typed';
import { correlated } from '../../sql/tree/correlation';
import { type CompoundNode, lockedSources, type Select, type SelectNode, selectNode } from '../../sql/tree/select-node';
import { onDemand } from '../../support/on-demand';

const streams = onDemand(
  () => require('../../connection/streams/stream') as typeof import('../../connection/streams/stream'),
);

/** A query as data. */
export interface QueryState extends Omit<Select, 'outputs' | 'limit' | 'offset'> {
  readonly table: unknown;
  readonly selection: unknown;
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
  /** Set while the query is nothing but a union or the like, so that another operand can be added to it. */
  readonly compound?: CompoundNode | undefined;
}

/** Returns the query's SELECT, with the outputs of a projection of its selection. */
export function selectOf(state: QueryState, { outputs }: Projection): Select {
  const { limit, offset } = state;
  return {
    ...state,
    outputs,
    limit: limit === undefined ? undefined : rowCountNode(limit),
    offset: offset ? rowCountNode(offset) : undefined,
  };
}

/** Returns the ambient context of the query's database. */
export function contextOf(host: QueryHost | undefined): Context {
  if (!host) throw new UsageError('A query made by from() is for use inside others. Start with db.from() to run it.');
  return host.executor.context();
}

/** Runs the query. The caller knows the type of its rows. */
export async function readQuery<Row>(host: QueryHost | undefined, state: QueryState): Promise<Row[]> {
  const projection = project(state.selection, host, { locked: lockedSources(state) });
  return (await readAll(selectNode(selectOf(state, projection)), projection, contextOf(host))) as Row[];
}

/** As `readQuery`, a batch at a time. */
export function streamQuery<Row>(
  host: QueryHost | undefined,
  state: QueryState,
  options: StreamOptions,
): AsyncGenerator<Row, void> {
  const projection = project(state.selection, host, { isStream: true });
  return streams().streamRows(
    contextOf(host).executor,
    selectNode(selectOf(state, projection)),
    options,
    (rows, context) => rows.map(projection.open(context, 0)) as Row[],
  );
}

/** Returns the query as a node of another query. */
export function subqueryOf(host: QueryHost | undefined, state: QueryState): SelectNode {
  const projection = project(state.selection, host);
  if (projection.holdsEntities) throw new UsageError('A query inside another must select expressions, not entities.');
  return correlated(selectNode(selectOf(state, projection)));
}

/** Refuses a selection that does not give each of its columns a label. */
export function requireLabels({ selection }: QueryState): void {
  if (selection instanceof Typed || !Object.values(selection as object).every((item) => item instanceof Typed))
    throw new UsageError('A query that stands as a table must label each column: select({ total: count() }).');
}
