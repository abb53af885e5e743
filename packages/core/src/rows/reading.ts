import type { Context } from '../connection/context';
import type { Row } from '../ports/driver';
import { driverValues } from '../sql/compiler/compiler';
import { count } from '../sql/expressions/aggregates';
import { type Node, ONE, paramNode } from '../sql/tree/node';
import { outputs, type Select, selectNode } from '../sql/tree/select-node';
import { querySource } from '../sql/tree/source';
import type { StatementNode } from '../sql/tree/write-node';
import { WHOLE_NUMBER } from '../types/value-type';
import type { Part } from './selection';

/** A statement as it is sent. */
export interface CompiledSql {
  readonly sql: string;
  readonly values: readonly unknown[];
}

export const COUNT = outputs([count().node]);
export const SOMETHING = outputs([ONE]);

export function rowCountNode(rows: number): Node {
  return rows === 1 ? ONE : paramNode(WHOLE_NUMBER, BigInt(rows), 'a number of rows');
}

export async function rowsOf(node: StatementNode, context: Context): Promise<readonly Row[]> {
  const { executor } = context;
  return (await executor.run(executor.compile(node, context), context)).rows;
}

export async function readAll<T>(node: StatementNode, part: Pick<Part<T>, 'open'>, context: Context): Promise<T[]> {
  return (await rowsOf(node, context)).map(part.open(context, 0));
}

/** Names the outputs by their position, for a query that is only wrapped. */
export function numbered(select: Select): Select {
  return {
    ...select,
    outputs: outputs(
      select.outputs.nodes,
      select.outputs.nodes.map((_, i) => `c${i}`),
    ),
  };
}

export async function readCount(select: Select, context: Context): Promise<number> {
  return Number((await rowsOf(selectNode(select), context))[0]![0]);
}

/** Counts a query's rows, whatever it groups or selects. */
export function countRows(select: Select, context: Context): Promise<number> {
  const isLimited = select.limit !== undefined || select.offset !== undefined;
  const body = selectNode({ ...numbered(select), orderBy: isLimited ? select.orderBy : undefined });
  return readCount({ outputs: COUNT, from: querySource('derived', 'counted', body) }, context);
}

export function compiledSql(select: Select, context: Context): CompiledSql {
  const { statement, values } = context.executor.compile(selectNode(select), context);
  return { sql: statement.sql, values: driverValues(statement, values, context.scopes) };
}

export async function explainPlan(select: Select, context: Context): Promise<string> {
  const { executor } = context;
  const { statement, values } = executor.compile(selectNode(select), context);
  const sql = executor.dialect.explain(statement.sql);
  const { rows } = await executor.run(
    { statement: { ...statement, sql, reusable: false, locks: false }, values },
    context,
  );
  return rows.map((row) => Object.values(row).join(' | ')).join('\n');
}
