import { unsupported } from '../../../errors/unsupported';
import type { Operations } from '../../../ports/dialect';
import { standardOperations } from '../../../sql/compiler/standard-sql';
import { partsOfOrder } from '../../../sql/expressions/ordering';
import type { OperationNode } from '../../../sql/tree/node';

/** NULL sorts low. The other way round takes a sort key of its own. */
function movesNulls(order: OperationNode): boolean {
  const { descending, nulls } = partsOfOrder(order);
  return nulls === (descending ? 'first' : 'last');
}

const keysOf = (window: OperationNode): readonly OperationNode[] =>
  (window.args[1] as OperationNode).args as OperationNode[];

/** Sort keys, in a query and in a window. */
export const orderingOperations: Pick<Operations, 'order' | 'window' | 'windowCall'> = {
  order: ([subject], node) => {
    const direction = partsOfOrder(node).descending ? 'desc' : 'asc';
    return `${movesNulls(node) ? `${subject} is null ${direction}, ` : ''}${subject} ${direction}`;
  },
  window: (args, node, renderer) => {
    if (/^range .*\d/.test(node.option) && keysOf(node).some(movesNulls))
      unsupported(renderer.dialect, 'a range frame whose NULLs sort high');
    return standardOperations.window(args, node, renderer);
  },
  // MariaDB wants an order for most functions. In this one all rows tie, as they do without any.
  windowCall: (args, node, renderer) => {
    const window = node.args.at(-1) as OperationNode;
    if (keysOf(window).length > 0) return standardOperations.windowCall(args, node, renderer);
    const tied = standardOperations.window([renderer.sql(window.args[0]!), 'null'], window, renderer) as string;
    return standardOperations.windowCall([...args.slice(0, -1), tied], node, renderer);
  },
};
