import { kindsByName, SIZED_KINDS, type TypeSyntax } from '../../../catalog/column-types';
import { lowerAscii, PLAIN_STRING, QUOTED_NAME, tokenPattern } from '../../../catalog/parsing/tokens';

export const sqliteSyntax: TypeSyntax = {
  tokenPattern: tokenPattern(PLAIN_STRING, String.raw`${QUOTED_NAME}|\[[^\]]*\]`),
  hasEscapes: false,
  tableClauses: [],
  columnClauses: [],
  fold: lowerAscii,
  fractionDigits: Infinity,
  hasOneInteger: true,
  // Every floating-point number of SQLite has 64 bits.
  kinds: kindsByName({ ...SIZED_KINDS, double: 'real float double' }),
  readSpecial: ({ name, args }) =>
    (name === 'tinyint' || name === 'bit') && args[0] === '1' ? { kind: 'boolean' } : undefined,
};

export const sameName = (a: string, b: string): boolean => lowerAscii(a) === lowerAscii(b);
