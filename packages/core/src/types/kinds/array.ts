import { expected, Misfit } from '../../errors/misfit';
import type { Codec } from '../codec';
import type { Check, Kind } from '../kind';
import type { ValueType } from '../value-type';

/** A string in double quotes, as PostgreSQL writes one inside an array or an hstore. */
export const QUOTED = String.raw`"((?:[^"\\]|\\.)*)"`;
const ARRAY_TOKEN = new RegExp(`[{}]|${QUOTED}|[^,{}]+`, 'gs');
const NEEDS_ESCAPE = /["\\]/;

export const quoted = (text: string): string => `"${NEEDS_ESCAPE.test(text) ? text.replace(/["\\]/g, '\\$&') : text}"`;
export const unescaped = (text: string): string => text.replace(/\\(.)/gs, '$1');

/** Writes the text of a PostgreSQL array. Each item is quoted, even if it is an array itself. */
export function arrayLiteral(items: readonly unknown[], encode: Codec['encode']): string {
  let literal = '{';
  for (let i = 0; i < items.length; i++) {
    const item = items[i] === null ? null : encode(items[i] as never);
    if (i > 0) literal += ',';
    if (item === null) literal += 'NULL';
    else if (typeof item === 'string') literal += quoted(item);
    else literal += Buffer.isBuffer(item) ? `"\\\\x${item.toString('hex')}"` : `${item as number}`;
  }
  return `${literal}}`;
}

/** Writes an array of several dimensions, whose inner arrays stand without quotes. */
function nestedLiteral(rows: readonly unknown[], encode: Codec['encode']): string {
  return `{${rows.map((row) => (row === null ? 'NULL' : (encode(row as never) as string))).join(',')}}`;
}

export function parseArray(literal: string): unknown[] {
  if (!literal.endsWith('}')) throw new Misfit('it is not an array');
  const stack: unknown[][] = [[]];
  // An array that does not start at 1 has its bounds in front.
  for (const [token, text] of literal.slice(literal.indexOf('{')).matchAll(ARRAY_TOKEN)) {
    if (token === '{') {
      stack.push([]);
    } else if (token === '}') {
      const finished = stack.pop();
      stack.at(-1)!.push(finished);
    } else if (text !== undefined) {
      stack.at(-1)!.push(unescaped(text));
    } else {
      stack.at(-1)!.push(token === 'NULL' ? null : token);
    }
  }
  return stack[0]![0] as unknown[];
}

/** What `parseArray` gives for an array of one dimension without escapes, and `undefined` for any other. */
export function parseFlatArray(literal: string): unknown[] | undefined {
  if (!literal.startsWith('{') || !literal.endsWith('}') || literal.includes('\\')) return undefined;
  const last = literal.length - 1;
  if (literal.includes('{', 1) || literal.indexOf('}') < last) return undefined;
  const items: unknown[] = [];
  let start = 1;
  while (start < last) {
    const isQuoted = literal[start] === '"';
    const found = isQuoted ? literal.indexOf('"', start + 1) + 1 : literal.indexOf(',', start);
    const end = found < 0 ? last : found;
    if (end <= start || (end < last && literal[end] !== ',')) return undefined;
    const text = isQuoted ? literal.slice(start + 1, end - 1) : literal.slice(start, end);
    items.push(text === 'NULL' && !isQuoted ? null : text);
    start = end + 1;
  }
  return items;
}

function itemsOf(stored: unknown): unknown[] {
  return Array.isArray(stored) ? stored : (parseFlatArray(String(stored)) ?? parseArray(String(stored)));
}

function arrayReader(element: ValueType, decode: Codec['decode']): Codec['decode'] {
  return (stored) =>
    itemsOf(stored).map((item: unknown) => {
      if (Array.isArray(item) && !element.element) throw new Misfit('it has more dimensions than its type');
      return item === null ? null : decode(item);
    });
}

function arrayCheck(checkItem: Check): Check {
  return (value) => {
    if (!Array.isArray(value)) throw expected('an array', value);
    return Array.from(value, (item: unknown) => (item === null ? null : checkItem(item)));
  };
}

export const array: Kind = {
  check: ({ element }) => arrayCheck(element!.check),
  toUser: (items: unknown[], { element }, toUser) => items.map((item) => toUser(element!, item)),
  checkDecoded: (type) => type.check,
  comparesCanonical: true,
  // What is no array will be refused when it is written.
  copy: (value, { element }, copy) => (Array.isArray(value) ? value.map((item) => copy(element!, item)) : value),
  fromWire: (wire, { element }, reader) =>
    Array.isArray(wire) ? wire.map((item, index) => reader.readItem(element!, item, index)) : wire,
  standard: { useInstead: 'json' },
  postgres: {
    sqlType: ({ element }, database) => `${database.sqlType(element!)}[]`,
    encoder({ element }, database) {
      const { encode } = database.codec(element!);
      const write = element!.element ? nestedLiteral : arrayLiteral;
      return (items: unknown[]) => write(items, encode);
    },
    decoder: ({ element }, database) => arrayReader(element!, database.codec(element!).decode),
  },
  typeScriptType: 'unknown[]',
  shapes: ['list'],
};
