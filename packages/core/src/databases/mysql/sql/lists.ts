import type { Renderer } from '../../../sql/compiler/renderer';
import type { Frame } from '../../../sql/compiler/source-renderer';
import { jsonList } from '../../../sql/compiler/standard-sql';
import { type ColumnNode, isOperation, LONGEST_INDEXED_ITEM, type Node, type ParamNode } from '../../../sql/tree/node';
import { isBinary, isFloating, isInteger } from '../../../types/value-type';
import { mysqlCodec as codec, sqlType } from '../storage';
import { isCollated, literal, parameter, quote } from './spelling';

/** The column whose collation an expression has, where that is certain. */
function storedColumnIn(node: Node): ColumnNode | undefined {
  if (node.kind === 'column') return node;
  return isOperation(node, 'call') && ['lower', 'upper'].includes(node.option)
    ? storedColumnIn(node.args[0]!)
    : undefined;
}

const firstLongLists = new WeakMap<Frame, ParamNode>();

/**
 * MySQL takes a list for two rows, and would look up every combination of the items of two lists. So only a query's
 * first list may drive an index, and the others filter.
 */
function planHint(list: ParamNode, renderer: Renderer): string {
  const frame = renderer.frames.at(-1)!;
  if (!firstLongLists.has(frame)) firstLongLists.set(frame, list);
  return firstLongLists.get(frame) === list ? '' : '/*+ subquery(materialization) */ ';
}

/** A query over one JSON array, without its first word. */
function longList(subject: Node, list: ParamNode, renderer: Renderer, isMariaDb: boolean): string {
  const { type } = list;
  const { encode } = codec(type);
  // MySQL 8 may read the last digit of a JSON number wrong, and reads a string exactly.
  const spell = isFloating(type) ? (value: never): string => String(encode(value)) : encode;
  const json = renderer.placeholder(list, (values: unknown[]) => jsonList(values, spell));
  const items = (sql: string): string => `json_table(${json}, '$[*]' columns (item ${sql} path '$')) as items`;
  if (!isBinary(type) && !isCollated(type)) return `item from ${items(isInteger(type) ? 'bigint' : sqlType(type))}`;
  // Unquoted JSON, unlike a text column of JSON_TABLE, takes on the collation of what it is compared with.
  const item = isBinary(type) ? 'unhex(json_unquote(item))' : 'json_unquote(item)';
  const column = storedColumnIn(subject);
  if (!column || !('table' in column.source)) return `${item} from ${items('json')}`;
  // The list is searched from its start for each row, unless its items are short and have the column's very collation.
  const short = (sql: string): string => (list.hasLongItems ? sql : `left(${sql}, ${LONGEST_INDEXED_ITEM})`);
  const fromNoRow = `from ${renderer.tableName(column.source.table)} where false`;
  const name = quote(column.name);
  if (!isMariaDb && !isBinary(type)) {
    // MySQL's UNION converts to no smaller character set. INSERT() converts to that of its first argument, or fails.
    const sample = `coalesce((select sample from (select left(${name}, 1) as sample ${fromNoRow} limit 1) as samples), '?')`;
    return `${short(`insert(${sample}, 1, 1, ${item})`)} from ${items('json')}`;
  }
  const none = `select ${short(name)} as item, null as given ${fromNoRow}`;
  const listed = `item from (${none} union all select ${short(item)}, ${short(item)} from ${items('json')}) as listed`;
  // A character that the column's set lacks has become a question mark by now.
  return isBinary(type) ? listed : `${listed} where hex(convert(item using utf8mb4)) = hex(given)`;
}

/** What stands in the parentheses of IN: placeholders for a short list, and a query for a long one. */
export function listItems(subject: Node, list: ParamNode, renderer: Renderer, isMariaDb: boolean): string {
  const { type, listSize = 0 } = list;
  const { encode } = codec(type);
  if (renderer.inline) return (list.value as never[]).map((value) => literal(encode(value))).join(', ');
  if (listSize === Infinity)
    return `select ${isMariaDb ? '' : planHint(list, renderer)}${longList(subject, list, renderer, isMariaDb)}`;
  const item = (i: number): string =>
    renderer.placeholder(list, (values: never[]) => encode(values[Math.min(i, values.length - 1)]!), String(i));
  return Array.from({ length: listSize }, (_, i) => parameter(item(i), type, false)).join(', ');
}
