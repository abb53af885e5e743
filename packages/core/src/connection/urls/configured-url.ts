import type { Knex } from 'knex';
import { schemeOf, urlIn } from './pasted-url';

export type Settings = Readonly<Record<string, unknown>>;

interface ConfiguredUrl {
  readonly url: string;
  /** The settings that stand beside the URL. */
  readonly others: Settings;
}

/** The URL that is a configuration's connection, or stands in it under `key`, if it has one of these schemes. */
export function configuredUrl({ connection }: Knex.Config, key: string, schemes: string[]): ConfiguredUrl | undefined {
  const settings = (typeof connection === 'string' ? { [key]: connection } : (connection ?? {})) as Settings;
  // knex makes a password that it has seen non-enumerable.
  const { [key]: pasted, password, ...others } = settings;
  const url = typeof pasted === 'string' ? urlIn(pasted) : '';
  return schemes.includes(schemeOf(url)) ? { url, others: { ...others, password } } : undefined;
}

export function withoutUndefined(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}
