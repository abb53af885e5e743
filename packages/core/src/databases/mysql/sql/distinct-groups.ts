import type { Operations } from '../../../ports/dialect';
import { AGGREGATES } from '../../../sql/tree/node';
import { nodesIn } from '../../../sql/tree/walking';

const varying =
  (aggregate: Operations['count']): Operations['count'] =>
  ([operand, ...rest], node, renderer) => {
    const seemsConstant =
      renderer.sources.frame?.hasDistinctGroups && !nodesIn(node.args[0]!).some(({ kind }) => kind === 'column');
    const value = seemsConstant ? `if(rand() < 2, ${operand === '*' ? 1 : operand}, null)` : operand!;
    return aggregate([value, ...rest], node, renderer);
  };

/**
 * As it drops duplicate groups, MariaDB takes an output that names no column, such as `count(*) + 1`, for a constant and
 * does not compare it. These aggregates give the same values, and are never taken for one.
 */
export function withVaryingAggregates(operations: Operations): Operations {
  return { ...operations, ...Object.fromEntries(AGGREGATES.map((name) => [name, varying(operations[name])])) };
}
