import { Misfit } from '../../errors/misfit';
import { type Codec, readText } from '../codec';
import type { Check, Kind } from '../kind';
import type { ValueType } from '../value-type';

type Members = readonly (string | number)[];

export function memberCheck(members: Members): Check {
  return (value) => {
    if (members.includes(value as string)) return value;
    throw new Misfit(`expected one of ${members.map((member) => JSON.stringify(member)).join(', ')}`);
  };
}

export function memberReader(members: Members, read: Codec['decode']): Codec['decode'] {
  const known = new Set<unknown>(members);
  return (stored) => {
    const value = read(stored);
    if (!known.has(value)) throw new Misfit('it is not a member of the enum');
    return value;
  };
}

/** The number of characters in the longest member. */
export const longestMember = (members: Members): number =>
  Math.max(...members.map((member) => [...String(member)].length));

const varcharFor = ({ members = [] }: ValueType): string =>
  `varchar(${Math.max(255, ...members.map((member) => String(member).length))})`;

/** An enum of strings. One of numbers is an `int` with members. */
export const enumeration: Kind = {
  textInSql: 'cast',
  options: ['sqlType', 'members'],
  check: ({ members = [] }) => memberCheck(members),
  standard: { sqlType: varcharFor, decoder: ({ members = [] }) => memberReader(members, readText) },
  postgres: { sqlType: (type, { quote }) => (type.sqlType === undefined ? varcharFor(type) : quote(type.sqlType)) },
  typeScriptType: 'string',
  shapes: ['members'],
};
