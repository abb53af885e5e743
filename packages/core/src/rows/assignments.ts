import type { Context } from '../connection/context';
import { InvalidValueError, UsageError } from '../errors/errors';
import { expected, invalidValue } from '../errors/misfit';
import type { ColumnModel } from '../schema/tables/column-model';
import { defaultOf } from '../schema/tables/describe';
import type { TableModel } from '../schema/tables/table-model';
import { asText, scalarAs } from '../sql/expressions/adapting';
import { isText } from '../sql/expressions/common-type';
import { operandNode } from '../sql/expressions/operands';
import { Typed } from '../sql/expressions/typed';
import { isOperation, type Node, operation } from '../sql/tree/node';
import type { Source } from '../sql/tree/source';
import type { Assignment } from '../sql/tree/write-node';
import { isDated } from '../types/value-type';
import { cellNode, checkInScope, checkWritable } from './automatic-columns';

/** The column that a row's key names. The key may come from a request, so a wrong one is a fault of the value. */
export function givenColumn(table: TableModel, key: string): ColumnModel {
  if (!Object.hasOwn(table.value, key))
    throw new InvalidValueError(`${table.name} has no column with the key ${JSON.stringify(key)}.`, { property: key });
  const column = table.column(key);
  checkWritable(column);
  return column;
}

/** The columns that an object gives values for, in the table's order. */
export function givenColumns(table: TableModel, values: unknown): [ColumnModel, unknown][] {
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw invalidValue(`a row of ${table.name}`, expected('an object of values by column key', values));
  }
  const given = Object.entries(values).map(([key, value]): [ColumnModel, unknown] => [givenColumn(table, key), value]);
  return given.sort(([a], [b]) => a.index - b.index);
}

export const isDefault = (value: unknown): boolean => value instanceof Typed && isOperation(value.node, 'default');

/** An expression as a column stores it. */
export function storedIn({ type, label }: ColumnModel, node: Node): Node {
  const isDeclared = node.kind === 'fragment' || isOperation(node, 'call');
  if (type.kind === 'json' && node.type.kind !== 'json' && !isDeclared) {
    throw new UsageError(
      `${label} holds JSON, but is given an expression of type ${node.type.kind}. If that is JSON text, add .cast(types.json()).`,
    );
  }
  const needsSpelling =
    isText(type) && (isDated(node.type) || node.type.kind === 'time' || node.type.kind === 'decimal');
  return operation('assign', type, [needsSpelling ? asText(node) : scalarAs(node, type)]);
}

/** What is written to a column: a checked value or an expression. */
export function assignedNode(column: ColumnModel, value: unknown, context: Context): Node {
  if (isDefault(value)) {
    checkInScope(column, undefined, context);
    return defaultOf(column) ?? operation('default', column.type, [], column.name);
  }
  const node =
    value instanceof Typed
      ? operandNode(value, column.type, column.label, false)
      : cellNode(column, column.check(value));
  checkInScope(column, node.kind === 'param' ? node.value : undefined, context);
  return node.kind === 'param' ? node : storedIn(column, node);
}

/** A key whose value is `undefined` is refused: dropping it would hide a mistake, and NULL would destroy a value. */
export function assignmentsFrom(table: TableModel, source: Source, values: unknown, context: Context): Assignment[] {
  return givenColumns(table, values).map(([column, value]) => ({
    column: column.at(source),
    value: assignedNode(column, value, context),
  }));
}
