import { type ColumnNode, isOperation, LONGEST_INDEXED_ITEM, type Node, type ParamNode } from '../../expression/node';
import { isBinary, isInteger } from '../../values/value-type';
import type { Renderer } from '../renderer';
import { jsonList } from '../standard-sql';
import { mysqlCodec as codec } from './codecs';
import { castType, literal, parameter, quote, sqlType } from './spelling';

/** The column whose collation an expression has, where that is certain. */
function storedColumnIn(node: Node): ColumnNode | undefined {
  if (node.kind === 'column') return node;
  return isOperation(node, 'call') && ['lower', 'upper'].includes(node.option)
    ? storedColumnIn(node.args[0]!)
    : undefined;
}

/** What stands in the parentheses of IN: placeholders for a short list, and a query over one JSON array for a long one. */
export function listItems(subject: Node, list: ParamNode, renderer: Renderer): string {
  const { type, listSize = 0 } = list;
  const { encode } = codec(type);
  if (renderer.inline) return (list.value as never[]).map((value) => literal(encode(value))).join(', ');
  if (listSize !== Infinity) {
    const item = (i: number): string =>
      renderer.placeholder(list, (values: never[]) => encode(values[Math.min(i, values.length - 1)]!), String(i));
    return Array.from({ length: listSize }, (_, i) => parameter(item(i), type, false)).join(', ');
  }
  const json = renderer.placeholder(list, (values: unknown[]) => jsonList(values, encode));
  const items = (sql: string): string => `json_table(${json}, '$[*]' columns (item ${sql} path '$')) as items`;
  if (!['char', 'binary'].includes(castType(type)))
    return `select item from ${items(isInteger(type) ? 'bigint' : sqlType(type))}`;
  // Unquoted JSON, unlike a text column of JSON_TABLE, takes on the collation of what it is compared with.
  const item = isBinary(type) ? 'unhex(json_unquote(item))' : 'json_unquote(item)';
  const column = storedColumnIn(subject);
  if (!column || !('table' in column.source)) return `select ${item} from ${items('json')}`;
  // The list is searched from its start for each row, unless its items are short and have the column's very collation.
  const short = (sql: string): string => (list.hasLongItems ? sql : `left(${sql}, ${LONGEST_INDEXED_ITEM})`);
  const none = `select ${short(quote(column.name))} as item, null as given from ${renderer.tableName(column.source.table)} where false`;
  const listed = `select item from (${none} union all select ${short(item)}, ${short(item)} from ${items('json')}) as listed`;
  // A character that the column's set lacks has become a question mark by now.
  return isBinary(type) ? listed : `${listed} where hex(convert(item using utf8mb4)) = hex(given)`;
}
