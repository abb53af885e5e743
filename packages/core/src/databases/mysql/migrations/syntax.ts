import type { TypeSyntax } from '../../../catalog/column-types';
import { ESCAPED_STRING, QUOTED_NAME, tokenPattern } from '../../../catalog/parsing/tokens';
import { kindsBySqlName } from '../storage';

export const mysqlSyntax: TypeSyntax = {
  tokenPattern: tokenPattern(ESCAPED_STRING, QUOTED_NAME),
  hasEscapes: true,
  tableClauses: ['key', 'fulltext', 'spatial', 'vector', 'period'],
  columnClauses: ['character', 'auto_increment', 'on', 'comment', 'invisible'],
  fold: (name) => name.toLowerCase(),
  fractionDigits: 0,
  kinds: kindsBySqlName,
  capacities: new Map(
    ['tiny', '', 'medium', 'long'].flatMap((size, i) =>
      ['text', 'blob'].map((name) => [size + name, 256 ** (i + 1) - 1]),
    ),
  ),

  readSpecial({ name, args, isUnsigned }) {
    if (name === 'enum') return { kind: 'enum', members: args };
    if ((name === 'tinyint' || name === 'bit') && args[0] === '1') return { kind: 'boolean' };
    if (name === 'bit')
      return args[0] === '64' ? { kind: 'long', unsigned: true } : { kind: Number(args[0]) < 32 ? 'int' : 'long' };
    if (isUnsigned && name === 'bigint') return { kind: 'long', unsigned: true };
    if (isUnsigned && name === 'smallint') return { kind: 'int' };
    return isUnsigned && name === 'integer' ? { kind: 'long' } : undefined;
  },
};
