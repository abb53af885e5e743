import { isOperation, type Node, operandsOf, type ParamNode } from './node';
import { FILLS_ENTITIES, type QueryNode, type Select, sourcesOf } from './select-node';
import type { Source, TableInfo } from './source';

/** What decides a query's result. A change to any other column cannot alter it. */
export interface Criteria {
  /** The tables whose rows count, each with the names of the columns that it is filtered, sorted, joined or computed by. */
  readonly columns: ReadonlyMap<TableInfo, ReadonlySet<string>>;
  /** Where only one table counts, and only once: its columns that must equal a parameter, with that one's position. */
  readonly equalities: ReadonlyMap<string, number> | undefined;
}

class Survey {
  readonly columns = new Map<TableInfo, Set<string>>();
  /** How many times a table is read, not counting joins that only fill entities. */
  readings = 0;
  private readonly references = new Set<string>();
  private readonly visited = new Set<Select>();
  private readonly stack: (Node | QueryNode | undefined)[] = [];

  constructor(root: Select) {
    const { nodes, fillEntities } = root.outputs;
    this.enter(root, fillEntities ? nodes.filter(({ kind }) => kind !== 'column') : nodes);
    while (this.stack.length > 0) this.visit(this.stack.pop());
  }

  noteColumn(source: Source, name: string): void {
    if (source.kind !== 'table' && source.kind !== 'reference') return;
    this.columnsOf(source.table).add(name);
    if (source.kind !== 'reference' || this.references.has(source.key)) return;
    this.references.add(source.key);
    this.readings++;
    for (const { own, parent } of source.pairs) {
      this.noteColumn(source, own);
      this.noteColumn(source.parent, parent);
    }
  }

  private visit(node: Node | QueryNode | undefined): void {
    if (node === undefined || node.kind === 'param') return;
    if (node.kind === 'operation' && node.name === 'packedRow' && node.option === FILLS_ENTITIES) return;
    if (node.kind === 'column') this.noteColumn(node.source, node.name);
    else if (node.kind === 'select') this.enter(node.select, node.select.outputs.nodes);
    else for (const child of node.kind === 'compound' ? node.operands : node.args) this.stack.push(child);
  }

  private enter(select: Select, outputs: readonly Node[]): void {
    if (this.visited.has(select)) return;
    this.visited.add(select);
    const { fromBody, joins = [], where, groupBy = [], having, orderBy = [] } = select;
    for (const source of sourcesOf(select)) {
      this.readings++;
      if (source.kind === 'table' || source.kind === 'reference') this.columnsOf(source.table);
      else this.stack.push(source.body);
    }
    this.stack.push(fromBody, where, having, ...outputs, ...joins.map((join) => join.on), ...groupBy, ...orderBy);
  }

  private columnsOf(table: TableInfo): Set<string> {
    if (!this.columns.has(table)) this.columns.set(table, new Set());
    return this.columns.get(table)!;
  }
}

function equalitiesIn(where: Node, positions: ReadonlyMap<ParamNode, number>): Map<string, number> {
  const equalities = new Map<string, number>();
  for (const condition of where.kind === 'operation' && where.name === 'and' ? operandsOf(where) : [where]) {
    if (!isOperation(condition, 'compare') || condition.option !== '=') continue;
    const [column, given] = condition.args as [Node, Node];
    // The parameter of a prepared sequence stands in parentheses.
    const value = given.kind === 'operation' && given.name === 'row' ? given.args[0]! : given;
    if (column.kind === 'column' && value.kind === 'param') equalities.set(column.name, positions.get(value)!);
  }
  return equalities;
}

export function criteriaOf(select: Select, positions: ReadonlyMap<ParamNode, number>): Criteria {
  const survey = new Survey(select);
  const { columns } = survey;
  // A table that the outputs join can also be named by itself, and then that join counts.
  if (columns.size > 1)
    for (const node of select.outputs.nodes)
      if (node.kind === 'column' && node.source.kind === 'reference' && columns.has(node.source.table))
        survey.noteColumn(node.source, node.source.pairs[0]!.own);
  const isSimple = survey.readings === 1 && columns.size === 1;
  return { columns, equalities: isSimple && select.where ? equalitiesIn(select.where, positions) : undefined };
}
