import { quoteText, quoteWith } from '../../../sql/compiler/standard-sql';
import { isBinary, isFloating, isInteger, type ValueType } from '../../../types/value-type';
import { sqlType } from '../storage';

export const quote = quoteWith('`');

/** CAST knows fewer types than CREATE TABLE. */
export function castType(type: ValueType): string {
  if (isInteger(type) || type.kind === 'boolean') return type.unsigned ? 'unsigned' : 'signed';
  if (isFloating(type)) return type.kind;
  if (isBinary(type)) return 'binary';
  return ['decimal', 'timestamp', 'datetime', 'date', 'time', 'custom'].includes(type.kind) ? sqlType(type) : 'char';
}

/** Whether values of the type are text to the database. */
export function isCollated(type: ValueType): boolean {
  return type.kind === 'custom' ? /^(\w*char|\w*text|enum|set)\b/i.test(sqlType(type)) : castType(type) === 'char';
}

/**
 * Given a bare parameter, MySQL would read `00:00:00.000001` as a date with a time, and refuse a number past 2^63.
 * `concat` keeps it text.
 */
export const castText = (text: string, type: ValueType): string =>
  `cast(${type.kind === 'time' || type.unsigned ? `concat(${text})` : text} as ${castType(type)})`;

export function literal(value: unknown): string {
  // MySQL 8.0 stores `x''` as `0x`, and then cannot read it.
  if (Buffer.isBuffer(value)) return value.length === 0 ? "''" : `x'${value.toString('hex')}'`;
  if (typeof value !== 'string') return String(value);
  // What a backslash means depends on the SQL mode, and MariaDB stores expressions in a character set without emoji.
  // Hexadecimal avoids both. It has no `_utf8mb4` in front, after which MariaDB would store it unescaped.
  return /[\\\ud800-\udfff]/.test(value) ? literal(Buffer.from(value)) : quoteText(value);
}

/** The driver sends a `long` or a decimal as text, which MySQL would compare as a double. */
export function parameter(placeholder: string, type: ValueType, standalone: boolean): string {
  const needsCast =
    type.kind === 'long' ||
    type.kind === 'decimal' ||
    (standalone && !isFloating(type) && castType(type) !== 'char' && type.kind !== 'custom');
  return needsCast ? castText(placeholder, type) : placeholder;
}
