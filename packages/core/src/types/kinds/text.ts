import { wholeNumber } from '../../errors/misfit';
import { readText } from '../codec';
import type { Details, Kind } from '../kind';
import { checkText } from '../text';
import type { TypeDescription } from '../value-type';
import { longestMember } from './enum';
import type { Sized } from './index';

const SIZED_TEXTS = ['text', 'tinytext', 'mediumtext', 'longtext', 'clob'];

export const readLength = ({ length = 255 }: Sized): Details => ({ length: wholeNumber('length', length, 1) });

function holdsAll({ length: room = Infinity }: TypeDescription, from: TypeDescription, fromKind: Kind): boolean {
  const longest = from.members ? longestMember(from.members) : fromKind.longestText?.(from);
  return longest !== undefined && longest <= room;
}

const characters: Omit<Kind, 'standard'> = {
  family: 'text',
  textInSql: 'stored',
  check({ length }) {
    return (value) => checkText(value, length);
  },
  typeScriptType: 'string',
  shapes: ['string'],
  fromSqlConstant: (constant, { length = Infinity }) => (constant.length <= length ? constant : undefined),
  longestText: ({ length = Infinity }) => length,
  holdsAll,
};

export const varchar: Kind<Sized> = {
  ...characters,
  options: ['length'],
  readOptions: readLength,
  standard: {
    sqlType: ({ length }) => (length === undefined ? 'text' : `varchar(${length})`),
    sqlNames: ['varchar', 'char'],
    decoder: () => readText,
  },
  fromSqlArguments: ([length]) => (length ? { kind: 'varchar', length } : { kind: 'text' }),
};

export const text: Kind = {
  ...characters,
  standard: { sqlType: 'text', sqlNames: ['text'], decoder: () => readText },
  postgres: { sqlNames: ['text', 'citext'] },
  mysql: { sqlType: 'longtext', sqlNames: SIZED_TEXTS },
  sqlite: { sqlNames: SIZED_TEXTS },
};
