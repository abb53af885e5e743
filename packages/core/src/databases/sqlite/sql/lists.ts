import type { Renderer } from '../../../sql/compiler/renderer';
import { jsonList } from '../../../sql/compiler/standard-sql';
import type { ParamNode } from '../../../sql/tree/node';
import { isBinary, isFloating, type ValueType } from '../../../types/value-type';

/** Reads an item of `json_each` as a value of the list's type. */
function itemOf(type: ValueType): string {
  if (isBinary(type)) return 'unhex(value)';
  if (type.kind === 'decimal') return 'cast(value as numeric)';
  // JSON spells a large double as a whole number, which would be read as another one.
  return isFloating(type) ? 'cast(value as real)' : 'value';
}

/** What stands in the parentheses of IN: a query over one JSON array, or in DDL the values themselves. */
export function listItems(list: ParamNode, renderer: Renderer): string {
  const { dialect } = renderer;
  const { encode } = dialect.codec(list.type);
  if (renderer.inline) {
    const literals = (list.value as never[]).map((value) => dialect.ddl.literal(encode(value)));
    return literals.map((literal) => renderer.typed(literal, list.type)).join(', ');
  }
  const json = renderer.placeholder(list, (values: unknown[]) => jsonList(values, encode));
  return `select ${itemOf(list.type)} from json_each(${json})`;
}
