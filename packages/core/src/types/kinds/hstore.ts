import { expected } from '../../errors/misfit';
import { isPlainObject } from '../json';
import type { Kind } from '../kind';
import { checkText } from '../text';
import { QUOTED, quoted, unescaped } from './array';

/** The canonical form. */
type Pairs = [key: string, value: string | null][];

const PAIR = new RegExp(`${QUOTED}=>(?:${QUOTED}|NULL)`, 'gs');

function checkHstore(value: unknown): Pairs {
  if (!isPlainObject(value)) throw expected('an object of strings', value);
  return Object.entries(value).map(([key, item]) => [checkText(key), item === null ? null : checkText(item)]);
}

function writeHstore(pairs: Pairs): string {
  return pairs.map(([key, value]) => `${quoted(key)}=>${value === null ? 'NULL' : quoted(value)}`).join(',');
}

function readHstore(stored: unknown): Record<string, string | null> {
  const matches = [...String(stored).matchAll(PAIR)];
  return Object.fromEntries(
    matches.map(([, key, value]) => [unescaped(key!), value === undefined ? null : unescaped(value)]),
  );
}

export const hstore: Kind = {
  check: () => checkHstore,
  toUser: (pairs: Pairs) => Object.fromEntries(pairs),
  checkDecoded: () => checkHstore,
  standard: { useInstead: 'json' },
  postgres: {
    sqlType: 'hstore',
    sqlNames: ['hstore'],
    extension: 'hstore',
    encoder: () => writeHstore,
    decoder: () => readHstore,
  },
  typeScriptType: '{ [key: string]: string | null }',
  shapes: ['data'],
};
