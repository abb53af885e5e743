import { quoteWith } from '../../sql/compiler/standard-sql';
import { same } from '../../types/codec';
import type { StorageOverride } from '../../types/kind';
import { createStorage, type DatabaseStorage } from '../../types/storage';
import type { ValueType } from '../../types/value-type';
import { asStoredNumber, prefersExactNumbers } from './defined-types';

const SQLITE = { name: 'sqlite', label: 'SQLite', quote: quoteWith('`') };

export const { sqlType, kindsBySqlName } = createStorage(SQLITE);

/** Whether it is a defined type whose values are text, in a column that stores numerals as numbers. */
export const isTextOverNumbers = (type: ValueType): boolean =>
  type.kind === 'text' && type.userType !== undefined && prefersExactNumbers(sqlType(type));

const text: StorageOverride = {
  encoder: (type, { hasBigInt }) =>
    isTextOverNumbers(type) ? (value: string) => asStoredNumber(value, hasBigInt) : same,
};

/**
 * A driver that has `bigint` binds one as an integer, and a number as a double. Through any other, a `bigint` travels
 * as text, and the SQL casts it.
 */
export function sqliteCodecs(hasBigInt: boolean): DatabaseStorage['codec'] {
  return createStorage({ ...SQLITE, hasBigInt, overrides: { text } }).codec;
}
