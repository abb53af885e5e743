import type { Context } from '../../connection/context';
import { UsageError } from '../../errors/errors';
import { givenColumn, storedIn } from '../../rows/assignments';
import { checkInScope, completeInsert, emptyCells } from '../../rows/automatic-columns';
import { numbered } from '../../rows/reading';
import type { TableModel } from '../../schema/tables/table-model';
import { adapted } from '../../sql/expressions/adapting';
import { orderNode, partsOfOrder } from '../../sql/expressions/ordering';
import { columnNode, isSame, labelOf, type Node, type OperationNode, paramNode } from '../../sql/tree/node';
import { outputs, type Select, selectNode } from '../../sql/tree/select-node';
import { querySource } from '../../sql/tree/source';
import type { Insert } from '../../sql/tree/write-node';

/** DISTINCT sorts only by what it selects. So a sort key that is stored in another form is selected too, beneath. */
function withOutputs(select: Select, nodes: readonly Node[]): Select {
  const order = select.distinct ? (select.orderBy ?? []).map((key) => partsOfOrder(key as OperationNode)) : [];
  const isSelected = order.every(({ subject }) => select.outputs.nodes.some((node) => isSame(node, subject)));
  if (order.length === 0 || !isSelected) return { ...select, outputs: outputs(nodes) };
  const body = numbered({ ...select, outputs: outputs([...nodes, ...order.map(({ subject }) => subject)]) });
  const from = querySource('derived', 'sorted', selectNode(body));
  const columns = body.outputs.nodes.map((node, i) =>
    columnNode(from, body.outputs.names![i]!, node.type, labelOf(node)),
  );
  return {
    outputs: outputs(columns.slice(0, nodes.length)),
    from,
    orderBy: order.map(({ descending, nulls }, i) => orderNode(columns[nodes.length + i]!, descending, nulls)),
  };
}

/** The insert of a query's rows, whose labels are the table's column keys. */
export function insertOfQuery(table: TableModel, select: Select, context: Context): Insert {
  const selected = select.outputs.names!.map((key) => givenColumn(table, key));
  const cells = emptyCells(table);
  selected.forEach((column, i) => {
    checkInScope(column, undefined, context);
    cells[column.index] = adapted(select.outputs.nodes[i]!, column.type, column.label);
  });
  completeInsert(table, cells, context, new Date());
  const added = table.columns.filter((column) => cells[column.index] !== undefined && !selected.includes(column));
  const random = added.find((column) => column.spec.generated);
  if (random) throw new UsageError(`insertTo cannot make a random ${random.label} for each row. Select one.`);
  const given = selected.map((column) => cells[column.index] as Node);
  const nodes = [
    ...selected.map((column, i) => storedIn(column, given[i]!)),
    ...added.map((column) => paramNode(column.type, cells[column.index], column.label, select.distinct)),
  ];
  const groupBy = select.groupBy?.map(
    (key) => given[select.outputs.nodes.findIndex((node) => isSame(node, key))] ?? key,
  );
  const query = selectNode(withOutputs({ ...select, groupBy }, nodes));
  return { kind: 'insert', target: table.source, columns: [...selected, ...added].map((column) => column.node), query };
}
