import { nodeCrypto } from '../../support/built-ins';

/** PostgreSQL cuts longer names silently, and MySQL refuses them. */
export const LONGEST_NAME = 63;

/** Shortens a generated name that is too long, keeping it unique. */
export function fitName(name: string): string {
  if (Buffer.byteLength(name) <= LONGEST_NAME) return name;
  const characters = [...name];
  while (Buffer.byteLength(characters.join('')) > LONGEST_NAME - 9) characters.pop();
  return `${characters.join('')}_${nodeCrypto().createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
}
