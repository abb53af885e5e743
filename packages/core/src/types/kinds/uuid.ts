import { expected, Misfit } from '../../errors/misfit';
import { isCanonicalUuid } from '../canonical-uuids';
import { readText } from '../codec';
import type { Kind } from '../kind';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

function checkUuid(value: unknown): string {
  if (typeof value !== 'string') throw expected('a UUID string', value);
  if (isCanonicalUuid(value)) return value;
  if (!UUID.test(value)) throw new Misfit('expected a UUID with its dashes');
  return value.toLowerCase();
}

export const uuid: Kind = {
  textInSql: 'cast',
  check: () => checkUuid,
  comparesCanonical: true,
  standard: { sqlType: 'char(36)', sqlNames: ['uuid'], decoder: () => (stored) => checkUuid(readText(stored)) },
  postgres: { sqlType: 'uuid' },
  typeScriptType: 'string',
  shapes: ['string'],
  longestText: () => 36,
};
