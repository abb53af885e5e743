import type { Renderer } from '../../../sql/compiler/renderer';
import { isUsualKey, jsonList } from '../../../sql/compiler/standard-sql';
import type { ParamNode } from '../../../sql/tree/node';
import { isBinary, isFloating, type ValueType } from '../../../types/value-type';

/** Reads an item of `json_each` as a value of the list's type. */
function itemOf(type: ValueType): string {
  if (isBinary(type)) return 'unhex(value)';
  if (type.kind === 'decimal') return 'cast(value as numeric)';
  if (type.kind === 'custom') return "iif(type = 'array', unhex(value ->> 0), value)";
  // The plus lets the column's affinity apply to the item, as it does to a single value.
  if (type.userType && !isFloating(type)) return '+value';
  // JSON spells a large double as a whole number, which would be read as another one.
  return isFloating(type) ? 'cast(value as real)' : 'value';
}

/** A custom column takes text and bytes alike, so bytes are marked by an array around them. */
const withBytesMarked = (item: unknown): unknown => (Buffer.isBuffer(item) ? [item.toString('hex')] : item);

/** What stands in the parentheses of IN: a query over one JSON array, a lone value, or in DDL the values themselves. */
export function listItems(list: ParamNode, renderer: Renderer): string {
  const { dialect } = renderer;
  const { encode } = dialect.codec(list.type);
  if (renderer.inline) {
    const literals = (list.value as never[]).map((value) => dialect.ddl.literal(encode(value)));
    return literals.map((literal) => renderer.typed(literal, list.type)).join(', ');
  }
  // The include of one parent asks for one key, which needs no table of values.
  if (list.listSize === 1 && isUsualKey(list.type))
    return renderer.typed(
      renderer.placeholder(list, ([only]: [never]) => encode(only)),
      list.type,
    );
  const spell = list.type.kind === 'custom' ? (value: never): unknown => withBytesMarked(encode(value)) : encode;
  const json = renderer.placeholder(list, (values: unknown[]) => jsonList(values, spell));
  return `select ${itemOf(list.type)} from json_each(${json})`;
}
