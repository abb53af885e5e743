import type { TypeSyntax } from '../../../catalog/column-types';
import { ESCAPED_STRING, PLAIN_STRING, QUOTED_NAME, tokenPattern } from '../../../catalog/parsing/tokens';
import { kindsBySqlName } from '../storage';

export const postgresSyntax: TypeSyntax = {
  tokenPattern: tokenPattern(`e${ESCAPED_STRING}|${PLAIN_STRING}`, QUOTED_NAME),
  hasEscapes: false,
  tableClauses: [],
  columnClauses: [],
  fold: (name) => name,
  fractionDigits: 6,
  kinds: kindsBySqlName,
};
