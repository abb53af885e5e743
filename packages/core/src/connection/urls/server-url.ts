import { UsageError } from '../../errors/errors';
import { warnOnce } from '../events';
import { percentDecoded } from './pasted-url';
import { UrlOptions } from './url-options';

/** The parts of a server's URL, decoded. What the URL leaves out is `undefined`, so that the driver's default applies. */
export interface ServerUrl {
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** A name, an address without brackets, or the path of a socket. */
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly database: string | undefined;
  readonly options: UrlOptions;
  /** A `%` in the password starts no escape, so the password was taken as it is written. */
  readonly hasStrayPercent: boolean;
}

// The class URL is not used. It refuses a user without a host, which is how the URL of a socket is written.
const PARTS = /^[^:]*:(?:\/\/(?:([^/?#]*)@)?([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/;
const ADDRESS = /^(?:\[([^\]]+)\]|([^:[\]\s]*))(?::(\d*))?$/;

export const ENCODE_PERCENT = 'Percent-encode a % in the password as %25.';

// No message quotes any part of the URL. In a malformed one, any part may be a piece of the password.

function unencoded(character: '#' | '/' | '?'): UsageError {
  return new UsageError(
    `The database URL is malformed: its password seems to hold a ${character}. Percent-encode that as ${encodeURIComponent(character)}, or pass the whole password through encodeURIComponent.`,
  );
}

const malformed = (reason: string): UsageError => new UsageError(`The database URL is malformed. ${reason}`);

/** An unencoded `#`, `/` or `?` ends the login early, and leaves its `@` in a later part. */
function refuseCutPassword(address: string, path: string, query: string, fragment: string | undefined): void {
  if (fragment !== undefined && (fragment.includes('@') || /password=[^&]*$/i.test(query))) throw unencoded('#');
  // The name of a database may hold an @, but no address follows that one.
  if (/@.*[/:]/.test(path) || (path.includes('@') && !ADDRESS.test(address))) throw unencoded('/');
  const outsideValues = path === '' ? query.replace(/(^|&)(user|password)=[^&]*/g, '') : query.replace(/=[^&]*/g, '');
  if (outsideValues.includes('@')) throw unencoded(path === '' ? '?' : '/');
}

function portOf(text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw malformed('Its port must be a number up to 65535.');
}

const decoded = (text: string): string | undefined => (percentDecoded(text) ?? text) || undefined;

export function parseServerUrl(url: string): ServerUrl {
  const [, login = '', address = '', path = '', query = '', fragment] = PARTS.exec(url.replace(/[\t\r\n]/g, '')) ?? [];
  refuseCutPassword(address, path, query, fragment);
  if (address.includes(',')) throw new UsageError('A database URL names one host. Pass the others as replicas.');
  const [isAddress, ipv6, hostName = '', port] = ADDRESS.exec(address) ?? [];
  if (isAddress === undefined || (path !== '' && !path.startsWith('/'))) {
    throw malformed(
      'Its form is scheme://user:password@host:port/database, with an IPv6 address in brackets. Percent-encode characters such as @, / and # in its password.',
    );
  }
  if (fragment) warnOnce('What follows the # in the database URL has no effect. Write a # in a name or value as %23.');
  const [, user = '', password = ''] = /^([^:]*):?(.*)$/.exec(login)!;
  const options = new UrlOptions(query);
  return {
    user: options.text('user') ?? decoded(user),
    password: options.text('password') ?? decoded(password),
    host: options.text('host') ?? decoded(ipv6 ?? hostName),
    port: portOf(options.text('port') ?? port),
    database: decoded(path.slice(1)),
    options,
    hasStrayPercent: percentDecoded(password) === undefined,
  };
}
