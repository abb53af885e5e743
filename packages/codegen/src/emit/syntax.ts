import { types } from 'node:util';
import { escapeInvisible, indentedBlock } from 'sluice-orm/internal';
import { GenerationError } from '../errors';

export const WIDTH = 120;

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

export const isIdentifier = (name: string): boolean => IDENTIFIER.test(name);

export const quoted = (text: string): string => `'${escapeInvisible(text.replace(/[\\']/g, '\\$&'))}'`;

export const template = (text: string): string => `\`${escapeInvisible(text.replace(/[\\`]|\$(?=\{)/g, '\\$&'))}\``;

/** In an object literal, `__proto__` makes a property only when it is computed. */
export function propertyKey(name: string): string {
  if (name === '__proto__') return `[${quoted(name)}]`;
  return isIdentifier(name) ? name : quoted(name);
}

export const access = (name: string): string => (isIdentifier(name) ? `.${name}` : `[${quoted(name)}]`);

/** Puts each item on a line of its own, followed by `end`. */
export function block(open: string, items: readonly string[], close: string, end = ','): string {
  if (items.length === 0) return open + close;
  const lines = items.map((item) => item + end);
  return indentedBlock(open, lines, close);
}

/** On one line if that fits in `room`, else as a block. */
export function bracketed(open: string, items: readonly string[], close: string, room = WIDTH - 30): string {
  const gap = close.startsWith('}') && items.length > 0 ? ' ' : '';
  const line = open + gap + items.join(', ') + gap + close;
  return line.length <= room && !line.includes('\n') ? line : block(open, items, close);
}

/** An object literal of those entries that have code, or `undefined` if none has. */
export function objectOf(entries: Readonly<Record<string, string | undefined>>): string | undefined {
  const items = Object.entries(entries).flatMap(([key, code]) => (code ? [`${propertyKey(key)}: ${code}`] : []));
  return items.length > 0 ? bracketed('{', items, '}') : undefined;
}

export function optionsOf(values: Readonly<Record<string, unknown>>): string | undefined {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.length > 0 ? literal(Object.fromEntries(given)) : undefined;
}

export const call = (callee: string, ...args: (string | undefined)[]): string =>
  `${callee}(${args.filter((arg) => arg !== undefined).join(', ')})`;

/** `global` spells the name of a built-in class, which a generated name may shadow. */
export function literal(value: unknown, global = (name: string): string => name): string {
  const nested = (item: unknown): string => literal(item, global);
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (value === null || typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (types.isDate(value)) return `new ${global('Date')}(${quoted(value.toISOString())})`;
  if (types.isUint8Array(value)) return `new ${global('Uint8Array')}(${nested([...value])})`;
  if (Array.isArray(value)) return bracketed('[', value.map(nested), ']');
  if (typeof value !== 'object')
    throw new GenerationError(`A value of type ${typeof value} cannot be written as code.`);
  const entries = Object.entries(value).map(([key, item]) => `${propertyKey(key)}: ${nested(item)}`);
  return bracketed('{', entries, '}');
}

export function documented(comment: string | undefined, code: string): string {
  if (!comment?.trim()) return code;
  const lines = comment
    .trim()
    .replaceAll('*/', '*\\/')
    .split(/\r\n|[\n\r\u2028\u2029]/);
  if (lines.length === 1) return `/** ${lines[0]} */\n${code}`;
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */', code].join('\n');
}
