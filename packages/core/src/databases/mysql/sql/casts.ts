import { loose, type Loose } from '../../../sql/compiler/loose';
import { booleanText, hasFraction, isPlainText, trimmedFraction } from '../../../sql/compiler/standard-sql';
import { isBinary, isDated, isInteger, type ValueType } from '../../../types/value-type';
import { castText, castType } from './spelling';

/** A cast to `char` would insist on the connection's collation, and so could not meet a column that has another. */
const text = (value: string): string => `concat(${value})`;

/** Of a fixed width. MariaDB takes no `date_format` in a computed column. */
const isoText = (value: string): string => `replace(${text(`cast(${value} as datetime(6))`)}, ' ', 'T')`;

/** A value as the text that JavaScript has for it. */
function asText(value: string, type: ValueType): string {
  const { kind } = type;
  if (kind === 'timestamp') return `concat(left(${isoText(value)}, 23), 'Z')`;
  if (kind === 'datetime') return trimmedFraction(isoText(value));
  if (kind === 'time') return trimmedFraction(text(`cast(${value} as time(6))`));
  if (kind === 'boolean') return booleanText(value);
  return isBinary(type) || kind === 'custom' ? `cast(${value} as char)` : text(value);
}

export function cast(value: string, from: ValueType, to: ValueType): string | Loose {
  if (isPlainText(to)) return asText(value, from);
  if (isDated(from)) {
    if (from.kind === to.kind) return value;
    if (to.kind === 'year') return `year(${value})`;
    if (to.kind === 'yearMonth') return `left(${isoText(value)}, 7)`;
    if (to.kind === 'monthDay') return `concat('-', substr(${isoText(value)}, 5, 6))`;
  }
  if (to.kind === 'boolean') return loose(`${value} <> 0`);
  if (isPlainText(from)) return castText(value, to);
  return `cast(${isInteger(to) && hasFraction(from) ? `truncate(${value}, 0)` : value} as ${castType(to)})`;
}
