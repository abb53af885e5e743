import { Misfit } from '../../errors/misfit';
import { type Codec, codecs, standardSqlType } from '../../types/codec';
import { readInstant } from '../../types/temporal';
import { isBinary, type ValueType } from '../../types/value-type';
import { quote } from './sql/quote';

const YEAR_MS = 365 * 86_400_000;
const QUOTED = String.raw`"((?:[^"\\]|\\.)*)"`;
const ARRAY_TOKEN = new RegExp(`[{}]|${QUOTED}|[^,{}]+`, 'gs');
const HSTORE_PAIR = new RegExp(`${QUOTED}=>(?:${QUOTED}|NULL)`, 'gs');
const NEEDS_ESCAPE = /["\\]/;

const quoted = (text: string): string => `"${NEEDS_ESCAPE.test(text) ? text.replace(/["\\]/g, '\\$&') : text}"`;
const unescaped = (text: string): string => text.replace(/\\(.)/gs, '$1');

export function arrayLiteral(items: readonly unknown[], encode: Codec['encode'], nested = false): string {
  let literal = '{';
  for (let i = 0; i < items.length; i++) {
    const item = items[i] === null ? null : encode(items[i] as never);
    if (i > 0) literal += ',';
    if (item === null) literal += 'NULL';
    else if (typeof item === 'string') literal += nested ? item : quoted(item);
    else literal += Buffer.isBuffer(item) ? `"\\\\x${item.toString('hex')}"` : `${item as number}`;
  }
  return `${literal}}`;
}

function parseArray(literal: string): unknown[] {
  if (!literal.endsWith('}')) throw new Misfit('it is not an array');
  const stack: unknown[][] = [[]];
  // An array that does not start at 1 has its bounds in front.
  for (const [token, text] of literal.slice(literal.indexOf('{')).matchAll(ARRAY_TOKEN)) {
    if (token === '{') {
      stack.push([]);
      continue;
    }
    const item = token === '}' ? stack.pop() : text === undefined ? (token === 'NULL' ? null : token) : unescaped(text);
    stack.at(-1)!.push(item);
  }
  return stack[0]![0] as unknown[];
}

/** In the server's zone, the first and last instants that a `timestamp` holds may fall in the years 0 and 10000. */
function readTimestamp(stored: unknown): Date {
  const text = String(stored);
  if (text.startsWith('10000-')) return new Date(readInstant(`9999${text.slice(5)}`).getTime() + YEAR_MS);
  return /^0001-12-31.* BC$/.test(text)
    ? new Date(readInstant(text.slice(0, -3)).getTime() - YEAR_MS)
    : readInstant(text);
}

/** The setting `bytea_output` chooses between hexadecimal and octal escapes. */
function readBytea(stored: unknown): Uint8Array {
  const text = String(stored);
  if (text.startsWith('\\x')) return new Uint8Array(Buffer.from(text.slice(2), 'hex'));
  const latin1 = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return new Uint8Array(Buffer.from(latin1, 'latin1'));
}

function arrayCodec(element: ValueType): Codec {
  const { encode, decode } = postgresCodec(element);
  return {
    encode: (items: unknown[]) => arrayLiteral(items, encode, element.kind === 'array'),
    decode: (stored) =>
      (Array.isArray(stored) ? stored : parseArray(String(stored))).map((item: unknown) => {
        if (Array.isArray(item) && !element.element) throw new Misfit('it has more dimensions than its type');
        return item === null ? null : decode(item);
      }),
  };
}

/** The driver is told to parse nothing, so every value arrives as text. */
export const postgresCodec = codecs((type): Partial<Codec> => {
  switch (type.kind) {
    case 'timestamp':
      return { encode: (value: Date) => value.toISOString(), decode: readTimestamp };
    case 'bytes':
    case 'blob':
      return { decode: readBytea };
    case 'custom':
      return { encode: (value: unknown) => (typeof value === 'bigint' ? String(value) : value) };
    case 'array':
      return arrayCodec(type.element!);
    case 'hstore':
      return {
        encode: (pairs: [string, string | null][]) =>
          pairs.map(([key, value]) => `${quoted(key)}=>${value === null ? 'NULL' : quoted(value)}`).join(','),
        decode: (stored) =>
          Object.fromEntries(
            [...String(stored).matchAll(HSTORE_PAIR)].map(([, key, value]) => [
              unescaped(key!),
              value === undefined ? null : unescaped(value),
            ]),
          ),
      };
    default:
      return {};
  }
});

export function sqlType(type: ValueType): string {
  if (isBinary(type)) return 'bytea';
  if (type.kind === 'enum' && type.sqlType !== undefined) return quote(type.sqlType);
  if (type.element) return `${sqlType(type.element)}[]`;
  const names: Partial<Record<string, string>> = {
    uuid: 'uuid',
    timestamp: 'timestamptz',
    datetime: 'timestamp',
    json: 'jsonb',
  };
  return names[type.kind] ?? standardSqlType(type);
}

/** The extension that provides an SQL type, if it is not built in. */
export function extensionFor(sqlType: string): string | undefined {
  return /^hstore(\[\])*$/.test(sqlType) ? 'hstore' : undefined;
}
