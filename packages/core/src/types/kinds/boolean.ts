import { types } from 'node:util';
import { expected, Misfit } from '../../errors/misfit';
import type { Kind } from '../kind';

const BOOLEANS = new Map<unknown, boolean>([
  ...[1, 1n, 't', '1', 'true'].map((spelling) => [spelling, true] as const),
  ...[0, 0n, 'f', '0', 'false'].map((spelling) => [spelling, false] as const),
]);

function checkBoolean(value: unknown): boolean {
  if (typeof value !== 'boolean') throw expected('a boolean', value);
  return value;
}

/** MySQL gives a BIT(1) as one byte, and a function of one may give it as a digit. */
const readBit = (byte: number): boolean | undefined => BOOLEANS.get(byte) ?? BOOLEANS.get(String.fromCharCode(byte));

function readBoolean(stored: unknown): boolean {
  if (typeof stored === 'string' && (stored === 't' || stored === 'f')) return stored === 't';
  if (typeof stored === 'bigint' && (stored === 1n || stored === 0n)) return stored === 1n;
  const value =
    BOOLEANS.get(stored) ?? (types.isUint8Array(stored) && stored.length === 1 ? readBit(stored[0]!) : undefined);
  if (value === undefined) throw new Misfit('it is neither true nor false');
  return value;
}

export const boolean: Kind = {
  check: () => checkBoolean,
  standard: { sqlType: 'boolean', sqlNames: ['boolean'], decoder: () => readBoolean },
  mysql: { encoder: () => Number },
  sqlite: { encoder: (_, { hasBigInt }) => (hasBigInt ? BigInt : Number) },
  typeScriptType: 'boolean',
  shapes: ['boolean'],
  fromSqlConstant: (text) => (/^(true|false|1|0)$/.test(text) ? BOOLEANS.get(text) : undefined),
};
