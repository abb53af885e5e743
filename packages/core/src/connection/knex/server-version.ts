// knex's client for PostgreSQL spends a round trip on the server's version. Sluice reads it with a session's settings.
import type { Knex } from 'knex';
import { clientOf, type KnexClient } from './client';

interface VersionedClient extends KnexClient {
  version?: string;
  checkVersion(): Promise<string | undefined>;
  _parseVersion(text: string): string;
}

export function skipVersionQuery(knex: Knex): void {
  const client = clientOf(knex) as VersionedClient;
  client.checkVersion = () => Promise.resolve(client.version);
}

/** `text` is the server's `version()`. A version in the configuration comes first. */
export function tellVersion(knex: Knex, text: string): void {
  const client = clientOf(knex) as VersionedClient;
  client.version ??= client._parseVersion(text);
}
