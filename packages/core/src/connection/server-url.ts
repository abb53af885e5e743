import { UsageError } from '../errors/errors';

/** Refuses a URL that cannot be parsed. The message never quotes it, since it may hold a password. */
export function checkServerUrl(url: string): string {
  if (URL.canParse(url)) return url;
  throw new UsageError('The database URL is malformed. Percent-encode characters such as @, / and # in its password.');
}
