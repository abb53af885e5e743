import { types } from 'node:util';
import { expected, Misfit } from '../../errors/misfit';
import type { Kind } from '../kind';

function checkCustom(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'bigint' || Number.isFinite(value)) return value;
  if (types.isUint8Array(value)) return Buffer.from(value);
  throw expected('a string, number, bigint or Uint8Array (add a transform to store anything else)', value);
}

/** Bytes become a plain `Uint8Array` that shares no memory. Any other value stays as it is. */
const withOwnBytes = (value: unknown): unknown => (types.isUint8Array(value) ? new Uint8Array(value) : value);

const bigIntAsText = (value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

const integerAsBigInt = (value: unknown): unknown => (Number.isSafeInteger(value) ? BigInt(value as number) : value);

/** Whether an integer arrives as a `bigint` depends on the other columns of its query. */
function readFromSqlite(stored: unknown): unknown {
  if (typeof stored !== 'bigint' && !Number.isInteger(stored))
    return typeof stored === 'object' ? withOwnBytes(stored) : stored;
  if (!Number.isSafeInteger(Number(stored))) throw new Misfit('it is past 2^53: map it as long or double');
  return Number(stored);
}

/** A column of any SQL type, whose values pass through as the driver gives them. */
export const custom: Kind = {
  options: ['sqlType'],
  check: () => checkCustom,
  toUser: (canonical: unknown) => (Buffer.isBuffer(canonical) ? new Uint8Array(canonical) : canonical),
  checkDecoded: () => checkCustom,
  standard: { sqlType: ({ sqlType }) => sqlType!, encoder: () => bigIntAsText, decoder: () => withOwnBytes },
  sqlite: {
    encoder: (_, { hasBigInt }) => (hasBigInt ? integerAsBigInt : bigIntAsText),
    decoder: () => readFromSqlite,
  },
  typeScriptType: 'string',
  shapes: ['string'],
};
