import { Misfit } from '../../errors/misfit';
import { unsupported } from '../../errors/unsupported';
import { type Codec, codecs, standardSqlType } from '../../types/codec';
import { digitsOf } from '../../types/decimal';
import type { ValueType } from '../../types/value-type';

/** MySQL has no decimal without a scale. `decimal(65, 30)` stands in, and would round or clamp what does not fit. */
function writeUnscaled(canonical: string): string {
  const { whole, fraction } = digitsOf(canonical);
  if (whole.length > 35 || fraction.length > 30)
    throw new Misfit('without a scale, MySQL holds 35 digits before the point and 30 after it');
  return canonical;
}

export const mysqlCodec = codecs(({ kind, scale }): Partial<Codec> => {
  switch (kind) {
    case 'boolean':
      return { encode: Number };
    case 'long':
      return { encode: String };
    case 'float':
      return { encode: Math.fround };
    case 'decimal':
      return scale === undefined ? { encode: writeUnscaled } : {};
    case 'timestamp':
      return { encode: (value: Date) => value.toISOString().slice(0, -1).replace('T', ' ') };
    case 'datetime':
      return { encode: (value: string) => value.replace('T', ' ') };
    case 'custom':
      return { encode: (value: unknown) => (typeof value === 'bigint' ? String(value) : value) };
    case 'array':
    case 'hstore':
      return unsupported({ label: 'MySQL' }, `${kind} columns; use json`);
    default:
      return {};
  }
});

const SQL_TYPES: Partial<Record<string, string>> = {
  float: 'float',
  text: 'longtext',
  blob: 'longblob',
  // TIMESTAMP ends in 2038, so an instant is a DATETIME that holds UTC.
  timestamp: 'datetime(6)',
  datetime: 'datetime(6)',
  time: 'time(6)',
};

export function sqlType(type: ValueType): string {
  mysqlCodec(type);
  if (type.kind === 'bytes') return `varbinary(${type.length})`;
  return type.kind === 'decimal' && type.scale === undefined
    ? 'decimal(65, 30)'
    : (SQL_TYPES[type.kind] ?? standardSqlType(type));
}
