import { unsupported } from '../../../errors/unsupported';
import type { SortRules } from '../../../ports/dialect';
import {
  type ColumnNode,
  compare,
  connect,
  fragmentNode,
  type Node,
  operation,
  paramNode,
} from '../../../sql/tree/node';
import { BOOLEAN, DOUBLE, INT, TEXT, valueType, verbatim } from '../../../types/value-type';
import { sqlType } from '../storage';
import { isCollated } from './spelling';

/** With the default `max_sort_length` of 1,024 bytes, this much of a value is sure to be sorted by. */
const SORTED_CHARACTERS = 255;
const SORTED_BYTES = 1000;

const DECIMAL = valueType({ kind: 'decimal' });
const POSITION = verbatim(DOUBLE);

const keyword = (sql: string): Node => operation('keyword', INT, [], sql);
const asNumber = (value: Node): Node => operation('arithmetic', POSITION, [value, keyword('0')], '+');

/** Only the catalog can tell an enum whose first member is '1' from text. */
function isNativeEnum({ source, name, label }: ColumnNode): Node[] {
  if (!('table' in source)) return [];
  const names = [source.table.schema ?? null, source.table.name, name].map((text) => paramNode(TEXT, text, label));
  const parts = [
    "exists (select 1 from information_schema.columns where data_type = 'enum' and table_schema = coalesce(",
    ', database()) and table_name = ',
    ' and column_name = ',
    ')',
  ];
  return [fragmentNode(BOOLEAN, parts, names)];
}

/** ENUM, SET and BIT columns sort as numbers, and are compared with a parameter as text. */
const positionOf: SortRules['positionOf'] = (key) => {
  if (key.kind !== 'column') return undefined;
  const { type } = key;
  const compared = asNumber(key);
  const isCustom = type.kind === 'custom' || type.userType !== undefined;
  if (isCustom && /^(enum|set|bit)\b/i.test(sqlType(type))) return { selected: compared, compared };
  if (isCustom || (type.kind !== 'enum' && type.definition.family !== 'text')) return undefined;
  // Any column that is mapped as text may be one. If it is text, it is the same number as its text is.
  const differs = compare(compared, '<>', asNumber(operation('call', TEXT, [key], 'concat')));
  const hasNumerals = type.members?.some((member) => Number.parseFloat(String(member)) > 0);
  const isPositional = connect('or', [differs, ...(hasNumerals ? isNativeEnum(key) : [])]);
  return { selected: operation('call', POSITION, [isPositional, compared, keyword('null')], 'if'), compared };
};

const tiesWith: SortRules['tiesWith'] = (key, value) => {
  const stored = value.value;
  const isText = typeof stored === 'string' && isCollated(key.type);
  if (!isText && !Buffer.isBuffer(stored)) return undefined;
  const sorted = isText ? SORTED_CHARACTERS : SORTED_BYTES;
  if (stored.length < sorted || (key.type.length ?? Infinity) <= sorted) return undefined;
  const startOf = (node: Node): Node => operation('call', key.type, [node, keyword(String(sorted))], 'left');
  return connect('and', [compare(startOf(key), '=', startOf(value)), compare(key, '<>', value)]);
};

/** A quotient has more digits than are selected of it. */
function withAllDigits(key: Node): Node {
  const mayHaveMore = key.kind !== 'column' && key.type.kind === 'decimal' && key.type.scale === undefined;
  return mayHaveMore ? operation('cast', DECIMAL, [key]) : key;
}

export const mysqlSortRules: SortRules = {
  pagedKey: (key) =>
    key.type.kind === 'json'
      ? unsupported({ label: 'MySQL' }, 'cursor pages in the order of JSON values')
      : withAllDigits(key),
  positionOf,
  tiesWith,
};

/** MariaDB sorts JSON as text, and must then compare it as text too. */
export const mariaDbSortRules: SortRules = {
  pagedKey: (key) => (key.type.kind === 'json' ? operation('cast', TEXT, [key]) : withAllDigits(key)),
  positionOf,
  tiesWith,
};
