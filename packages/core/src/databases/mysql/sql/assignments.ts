import { UnsupportedError } from '../../../errors/errors';
import type { Node } from '../../../sql/tree/node';
import { sourcesOf } from '../../../sql/tree/select-node';
import type { Source } from '../../../sql/tree/source';
import { type AnyNode, nodesIn } from '../../../sql/tree/walking';
import type { Assignment } from '../../../sql/tree/write-node';

/** The names of the columns of `target` that an expression reads, in its subqueries and through references too. */
function columnsRead(value: Node, target: Source): Set<string> {
  const names = new Set<string>();
  const note = (source: Source, name: string): void => {
    if (source.key === target.key) names.add(name);
    else if (source.kind === 'reference') for (const pair of source.pairs) note(source.parent, pair.parent);
  };
  // In a subquery over the target itself, those columns are the subquery's own.
  const seesTarget = (node: AnyNode): boolean =>
    node.kind !== 'select' || sourcesOf(node.select).every(({ key }) => key !== target.key);
  for (const node of nodesIn(value, seesTarget)) if (node.kind === 'column') note(node.source, node.name);
  return names;
}

/** MySQL assigns from left to right, and later assignments see the new values. So a column is set after its readers. */
export function orderAssignments(set: readonly Assignment[]): Assignment[] {
  const left = new Map(set.map((assignment) => [assignment, columnsRead(assignment.value, assignment.column.source)]));
  const ordered: Assignment[] = [];
  while (left.size > 0) {
    const next = [...left.keys()].find(
      (candidate) => ![...left].some(([other, reads]) => other !== candidate && reads.has(candidate.column.name)),
    );
    if (!next)
      throw new UnsupportedError(
        'MySQL does not support an update in which columns take their values from each other.',
      );
    left.delete(next);
    ordered.push(next);
  }
  return ordered;
}
