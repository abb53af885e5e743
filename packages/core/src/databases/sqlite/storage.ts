import { quoteWith } from '../../sql/compiler/standard-sql';
import { createStorage, type DatabaseStorage } from '../../types/storage';

const SQLITE = { name: 'sqlite', label: 'SQLite', quote: quoteWith('`') };

export const { sqlType, kindsBySqlName } = createStorage(SQLITE);

/**
 * A driver that has `bigint` binds one as an integer, and a number as a double. Through any other, a `bigint` travels
 * as text, and the SQL casts it.
 */
export function sqliteCodecs(hasBigInt: boolean): DatabaseStorage['codec'] {
  return createStorage({ ...SQLITE, hasBigInt }).codec;
}
