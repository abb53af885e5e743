import { UsageError } from '../../errors/errors';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import { queryColumns } from '../../schema/tables/aliases';
import type { Selectable } from '../../schema/tables/table-types';
import { adapted } from '../../sql/expressions/adapting';
import { looseValuesIn, refuseFine } from '../../sql/expressions/fine-values';
import { commonType } from '../../sql/expressions/common-type';
import type { Expression } from '../../sql/expressions/expression';
import { Subquery } from '../../sql/expressions/typed';
import { type ColumnNode, operation } from '../../sql/tree/node';
import {
  compoundNode,
  type CompoundNode,
  outputs,
  type QueryNode,
  type SelectNode,
  selectNode,
} from '../../sql/tree/select-node';
import { type QuerySource, querySource } from '../../sql/tree/source';
import { comparable, TEXT } from '../../types/value-type';

/** A query that stands as a table, with a column for each of its labels. */
export type DerivedTable<Row, S extends string> = { readonly [K in keyof Row]: Expression<Row[K], S> } & Selectable<S>;

function columnsOf(query: QueryNode): Pick<ColumnNode, 'name' | 'type'>[] {
  const [first, ...others] = (query.kind === 'select' ? [query] : query.operands).map(({ select }) => select.outputs);
  const names = first!.names!;
  // SQLite would read the first of the two for both.
  const twice = names.find((name, i) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < i);
  if (twice !== undefined) throw new UsageError(`A query inside another has the label ${twice} twice, ignoring case.`);
  return names.map((name, i) => ({
    name,
    type: others.reduce(
      (type, { nodes }) => commonType(type, nodes[i]!.type, `The label ${name}`),
      first!.nodes[i]!.type,
    ),
  }));
}

/** The caller knows the columns' types from the query's. */
export function asTable(kind: QuerySource['kind'], name: string, body: QueryNode, recursive = false): never {
  return queryColumns(querySource(kind, name, body, recursive), columnsOf(body)) as never;
}

/** SQL matches the columns of two queries by position. Sluice matches them by label. */
function alignedWith(first: SelectNode, { select }: SelectNode): SelectNode {
  const { names } = first.select.outputs;
  const nodes = names!.map((name) => select.outputs.nodes[select.outputs.names!.indexOf(name)]!);
  if (nodes.length !== select.outputs.nodes.length || nodes.some((node) => node === undefined)) {
    throw new UsageError(`Combined queries must select the same labels: ${names!.join(', ')}.`);
  }
  const typed = nodes.map((node, i) => {
    const { type } = first.select.outputs.nodes[i]!;
    for (const value of looseValuesIn(node)) refuseFine(comparable(type), value, names![i]!);
    // Any text may stand beside an enum.
    return type.kind === 'enum' ? node : adapted(node, comparable(type), names![i]!);
  });
  return selectNode({ ...select, outputs: outputs(typed, names) });
}

/** PostgreSQL combines an enum type of its own with no other text. */
function withEnumsAsText(compound: CompoundNode): CompoundNode {
  const columns = columnsOf(compound);
  const operands = compound.operands.map(({ select }) => {
    const nodes = select.outputs.nodes.map((node, i) =>
      node.type.kind === 'enum' && node.type.sqlType !== undefined && columns[i]!.type === TEXT
        ? operation('widen', TEXT, [node])
        : node,
    );
    return selectNode({ ...select, outputs: outputs(nodes, select.outputs.names) });
  });
  return compoundNode(compound.operator, operands);
}

export function combine(
  operator: CompoundNode['operator'],
  operands: readonly SelectNode[],
  other: Subquery,
): CompoundNode {
  if (!(other instanceof Subquery)) throw new UsageError(`Expected a query for the other side of ${operator}.`);
  return withEnumsAsText(compoundNode(operator, [...operands, alignedWith(operands[0]!, other.toNode())]));
}

/** Names a query, so that others can read it like a table. It is declared in the WITH clause of each one that does. */
export function cte<S extends string, Row extends object>(name: S, query: Subquery<Row>): DerivedTable<Row, S> {
  return asTable('cte', name, query.toLabelledNode());
}

/** The anchor alone gives a recursive CTE its column types, so it must have room for what the step computes. */
function withRoomInAnchor(body: CompoundNode): CompoundNode {
  const [anchor, step] = body.operands as [SelectNode, SelectNode];
  const { nodes, names } = anchor.select.outputs;
  const widened = columnsOf(body).map(({ type }, i) => {
    const [start, next] = [nodes[i]!, step.select.outputs.nodes[i]!];
    const isSame = start.kind === 'column' && next.kind === 'column' && start.type === next.type;
    return isSame ? [start, next] : [start, next].map((node) => operation('widen', type, [node]));
  });
  const side = ({ select }: SelectNode, position: number): SelectNode =>
    selectNode({
      ...select,
      outputs: outputs(
        widened.map((pair) => pair[position]!),
        names,
      ),
    });
  return compoundNode(body.operator, body.operands.map(side));
}

const checkOptions = optionsCheck<{ readonly distinct?: boolean }>('recursiveCte', { distinct: true });

/**
 * A CTE that starts with the rows of `anchor` and adds those of `step`, which reads the rows added last, until there
 * are none. `distinct` drops rows seen before, which ends a cycle.
 */
export function recursiveCte<S extends string, Row extends object>(
  name: S,
  anchor: Subquery<Row>,
  step: (previous: DerivedTable<Row, S>) => Subquery<NoInfer<Row>>,
  options: { readonly distinct?: boolean } = NO_OPTIONS,
): DerivedTable<Row, S> {
  checkOptions(options);
  const first = anchor.toLabelledNode();
  const previous = queryColumns(querySource('cte', name, undefined), columnsOf(first)) as DerivedTable<Row, S>;
  const body = combine(options.distinct ? 'union' : 'union all', [first], step(previous));
  return asTable('cte', name, withRoomInAnchor(body), true);
}
