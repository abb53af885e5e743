import type { TypeSyntax } from '../../../catalog/column-types';
import { lowerAscii, PLAIN_STRING, QUOTED_NAME, tokenPattern } from '../../../catalog/parsing/tokens';
import { kindsBySqlName } from '../storage';

export const sqliteSyntax: TypeSyntax = {
  tokenPattern: tokenPattern(PLAIN_STRING, String.raw`${QUOTED_NAME}|\[[^\]]*\]`),
  hasEscapes: false,
  tableClauses: [],
  columnClauses: [],
  fold: lowerAscii,
  fractionDigits: Infinity,
  hasOneInteger: true,
  kinds: kindsBySqlName,
  readSpecial: ({ name, args }) =>
    (name === 'tinyint' || name === 'bit') && args[0] === '1' ? { kind: 'boolean' } : undefined,
};

export const sameName = (a: string, b: string): boolean => lowerAscii(a) === lowerAscii(b);
