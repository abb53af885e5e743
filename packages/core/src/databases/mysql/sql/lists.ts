import type { Renderer } from '../../../sql/compiler/renderer';
import type { Frame } from '../../../sql/compiler/sources';
import { jsonList } from '../../../sql/compiler/standard-sql';
import { type ColumnNode, isOperation, LONGEST_INDEXED_ITEM, type Node, type ParamNode } from '../../../sql/tree/node';
import { isBinary, isFloating, isInteger, type ValueType } from '../../../types/value-type';
import { mysqlCodec as codec, sqlType } from '../storage';
import {
  comparedOnMariaDb,
  comparedOnMysql,
  type ComparedValue,
  isDeclaredBytes,
  isDeclaredJson,
  isLongInText,
  wideDecimalFor,
} from './declared-types';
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
  const frame = renderer.sources.frame!;
  if (!firstLongLists.has(frame)) firstLongLists.set(frame, list);
  return firstLongLists.get(frame) === list ? '' : '/*+ subquery(materialization) */ ';
}

/** Text items of a long list, and the column whose collation they must have. All of it is SQL. */
interface CollatedItems {
  readonly item: string;
  readonly items: string;
  readonly column: string;
  /** A FROM and a WHERE that read no row of the column's table. */
  readonly fromNoRow: string;
  /** Cuts a text to the length that an index takes. */
  readonly short: (sql: string) => string;
}

function collateByUnion({ item, items, column, fromNoRow, short }: CollatedItems): string {
  const none = `select ${short(column)} as item, null as given ${fromNoRow}`;
  return `item from (${none} union all select ${short(item)}, ${short(item)} from ${items}) as listed`;
}

/** A character that the column's set lacks becomes a question mark in the union, and such an item is left out. */
function collateOnMariaDb(parts: CollatedItems): string {
  return `${collateByUnion(parts)} where hex(convert(item using utf8mb4)) = hex(given)`;
}

/** MySQL's UNION converts to no smaller character set. INSERT() converts to that of its first argument, or fails. */
function collateOnMysql({ item, items, column, fromNoRow, short }: CollatedItems): string {
  const sample = `coalesce((select sample from (select left(${column}, 1) as sample ${fromNoRow} limit 1) as samples), '?')`;
  return `${short(`insert(${sample}, 1, 1, ${item})`)} from ${items}`;
}

/** The SQL type as which the items of a long list are read, unless they are text or bytes. It must round none of them. */
function itemType(type: ValueType): string | undefined {
  const decimal = wideDecimalFor(type);
  if (decimal) return decimal;
  if (isBinary(type) || isDeclaredBytes(type) || isCollated(type) || isLongInText(type)) return undefined;
  if (isInteger(type) && !type.unsigned) return 'bigint';
  return type.userType ? 'double' : sqlType(type);
}

/** A query over one JSON array, without its first word. */
function longList(
  subject: Node,
  list: ParamNode,
  renderer: Renderer,
  collate: typeof collateByUnion,
  compared: ComparedValue,
): string {
  const { type } = list;
  const { encode } = codec(type);
  const isBytes = isBinary(type) || isDeclaredBytes(type);
  const spell = (value: never): unknown => {
    const encoded = encode(value);
    if (isBytes) return Buffer.isBuffer(encoded) ? encoded : Buffer.from(String(encoded));
    // MySQL 8 may read the last digit of a JSON number wrong, and reads a string exactly.
    return isFloating(type) ? String(encoded) : encoded;
  };
  const json = renderer.placeholder(list, (values: unknown[]) => jsonList(values, spell));
  const items = (sql: string): string => `json_table(${json}, '$[*]' columns (item ${sql} path '$')) as items`;
  if (isDeclaredJson(type)) return `${compared('json_unquote(item)', type)} from ${items('json')}`;
  const readAs = itemType(type);
  if (readAs) return `item from ${items(readAs)}`;
  // Unquoted JSON, unlike a text column of JSON_TABLE, takes on the collation of what it is compared with.
  const item = isBytes ? 'unhex(json_unquote(item))' : 'json_unquote(item)';
  const column = storedColumnIn(subject);
  if (!column || !('table' in column.source)) return `${item} from ${items('json')}`;
  // The list is searched from its start for each row, unless its items are short and have the column's very collation.
  const short = (sql: string): string => (list.hasLongItems ? sql : `left(${sql}, ${LONGEST_INDEXED_ITEM})`);
  const fromNoRow = `from ${renderer.tableName(column.source.table)} where false`;
  const parts = { item, items: items('json'), column: quote(column.name), fromNoRow, short };
  return isBytes ? collateByUnion(parts) : collate(parts);
}

const needsQuery = (list: ParamNode, renderer: Renderer): boolean => list.listSize === Infinity && !renderer.inline;

function spelledList(list: ParamNode, renderer: Renderer, compared: ComparedValue): string {
  const { type } = list;
  const { encode } = codec(type);
  if (renderer.inline) return (list.value as never[]).map((value) => literal(encode(value))).join(', ');
  return renderer
    .itemPlaceholders(list)
    .map((item) => compared(parameter(item, type, false), type))
    .join(', ');
}

/** What stands in the parentheses of IN: placeholders for a short list, and a query for a long one. */
export function mysqlListItems(subject: Node, list: ParamNode, renderer: Renderer): string {
  if (!needsQuery(list, renderer)) return spelledList(list, renderer, comparedOnMysql);
  return `select ${planHint(list, renderer)}${longList(subject, list, renderer, collateOnMysql, comparedOnMysql)}`;
}

export function mariaDbListItems(subject: Node, list: ParamNode, renderer: Renderer): string {
  if (!needsQuery(list, renderer)) return spelledList(list, renderer, comparedOnMariaDb);
  return `select ${longList(subject, list, renderer, collateOnMariaDb, comparedOnMariaDb)}`;
}
