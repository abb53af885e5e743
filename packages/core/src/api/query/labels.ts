import { tryMetaOf, withMeta } from '../../schema/tables/meta';
import { Typed } from '../../sql/expressions/typed';
import { keptFromSubqueries } from '../../sql/tree/correlation';
import type { ColumnNode, Node } from '../../sql/tree/node';
import { rewritten } from '../../sql/tree/rewriting';
import type { Callback, Source } from '../../sql/tree/source';
import { isPlainObject } from '../../types/json';

function copied(labels: unknown, change: (node: Node) => Node): unknown {
  if (labels instanceof Typed)
    return Object.assign(Object.create(Object.getPrototypeOf(labels) as object), labels, { node: change(labels.node) });
  if (Array.isArray(labels)) return labels.map((item) => copied(item, change));
  if (!isPlainObject(labels)) return labels;
  const copy = Object.fromEntries(Object.entries(labels).map(([key, item]) => [key, copied(item, change)]));
  const meta = tryMetaOf(labels);
  return meta ? withMeta(copy, meta) : copy;
}

/** Runs a callback with a query's labels, marked so that a subquery over one of the query's tables does not hide them. */
export function withLabels<S, T>(labels: S, sources: readonly Source[], run: (labels: S) => T): T {
  const callback: Callback = { isRunning: true };
  const rewrites = sources.map((source) => {
    const marked = { ...source, callback };
    const column = (node: ColumnNode): ColumnNode =>
      node.source.key === source.key && !node.source.callback?.isRunning ? { ...node, source: marked } : node;
    return { key: source.key, column };
  });
  try {
    return run(copied(labels, (node) => keptFromSubqueries(rewrites.reduce(rewritten, node), callback)) as S);
  } finally {
    callback.isRunning = false;
  }
}
