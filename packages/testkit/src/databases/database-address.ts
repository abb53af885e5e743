import { randomBytes } from 'node:crypto';

/** A name that no other run uses, even on a shared server, and the URL of a database of that name. */
export function newDatabaseAddress(serverUrl: string): { name: string; url: string } {
  const name = `sluice_test_${randomBytes(8).toString('hex')}`;
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  return { name, url: url.href };
}
