import { COMMON_KINDS, kindsByName, type TypeSyntax } from '../../../catalog/column-types';
import { ESCAPED_STRING, PLAIN_STRING, QUOTED_NAME, tokenPattern } from '../../../catalog/parsing/tokens';

export const postgresSyntax: TypeSyntax = {
  tokenPattern: tokenPattern(`e${ESCAPED_STRING}|${PLAIN_STRING}`, QUOTED_NAME),
  hasEscapes: false,
  tableClauses: [],
  columnClauses: [],
  fold: (name) => name,
  fractionDigits: 6,
  kinds: kindsByName({
    ...COMMON_KINDS,
    short: 'smallint',
    int: 'integer',
    float: 'real',
    double: 'double',
    text: 'text citext',
    uuid: 'uuid',
    blob: 'bytea',
    timestamp: 'timestamptz',
    datetime: 'timestamp',
    time: 'time',
    json: 'json jsonb',
    hstore: 'hstore',
  }),
};
