import { UsageError } from '../../errors/errors';
import { type ColumnNode, columnNode, isAggregate, type Node } from './node';
import { rewrittenSelect } from './rewriting';
import { type SelectNode, selectNode, sourcesOf } from './select-node';
import { type Callback, rootOf, type Source } from './source';
import { type AnyNode, nodesIn } from './walking';

const columnsIn = (tree: Node): ColumnNode[] => nodesIn(tree).filter((node) => node.kind === 'column');

/** Labels that SQL computes over the rows of whichever query they stand in, with the callback that was given them. */
const overOwnRows = new WeakMap<AnyNode, Callback>();

/** Only its columns tie an aggregate to an outer query, and nothing ties a window function to one. */
const readsOwnRows = (node: AnyNode): boolean =>
  node.kind === 'operation' && (node.name === 'window' || (isAggregate(node) && columnsIn(node).length === 0));

/** A label as a callback is to be given it, so that a subquery which would change its meaning can refuse it. */
export function keptFromSubqueries(label: Node, callback: Callback): Node {
  if (!nodesIn(label, ({ kind }) => kind !== 'select').some(readsOwnRows)) return label;
  const copy = { ...label };
  overOwnRows.set(copy, callback);
  return copy;
}

/** Whether a callback of a query around this one was given the column, as one of the table with this key. */
function isOuter({ source }: ColumnNode, key: string): boolean {
  const root = rootOf(source);
  return root.key === key && root.callback?.isRunning === true;
}

/** In `from(Employees).select(avg(e.salary))`, the outer row would make no sense, and the inner was not asked for. */
function refuseOnlyOuter(node: Node, { key, alias }: Source): void {
  const columns = columnsIn(node);
  if (columns.length === 0 || !columns.every((column) => isOuter(column, key))) return;
  throw new UsageError(
    `A subquery over ${alias} takes ${columns[0]!.label} from a callback's parameter, which is the outer query's row, and uses no column of its own with it. Take the subquery's columns from the table itself, or give that another name with aliased().`,
  );
}

function renamed(query: SelectNode, source: Source): SelectNode {
  const { key } = source;
  for (const node of [query, ...query.select.outputs.nodes]) refuseOnlyOuter(node, source);
  // A query around this one is deeper, so their keys differ.
  const own = { ...source, key: `${key}^${query.depth}` };
  const column = (node: ColumnNode): ColumnNode =>
    node.source.key === key && !isOuter(node, key) ? columnNode(own, node.name, node.type, node.label) : node;
  return selectNode(rewrittenSelect(query.select, { key, column }, (other) => (other.key === key ? own : other)));
}

/** A subquery in which each table that would hide the row of a running callback has another name. */
export function correlated(query: SelectNode): SelectNode {
  const nodes = nodesIn(query);
  if (nodes.some((node) => overOwnRows.get(node)?.isRunning)) {
    throw new UsageError(
      "A subquery uses a label that holds count() or a window function, which there would read the subquery's own rows. Make the outer query a table with as(), and use that table's column.",
    );
  }
  const columns = nodes.filter((node) => node.kind === 'column');
  return sourcesOf(query.select)
    .filter(({ key }) => columns.some((column) => isOuter(column, key)))
    .reduce(renamed, query);
}
