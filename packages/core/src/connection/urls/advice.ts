import { percentDecoded } from './pasted-url';
import { ENCODE_PERCENT } from './server-url';

/** What to change in a URL, after connecting to it has failed with `error`. */
export function adviceAbout(url: string, error: unknown): string | undefined {
  const { message = '' } = error as { message?: string };
  if (/self.signed|unable to (get|verify)|altnames/i.test(message)) {
    return "Name the file of the server's certificate authority with sslrootcert in the URL, and use the host name in its certificate. sslmode=no-verify encrypts without checking who the server is.";
  }
  if (/no encryption|ssl off|insecure|(ssl|tls)( connection)?( is)? required/i.test(message))
    return 'The server may demand TLS. Add sslmode=require to the URL.';
  const password = /\/\/[^:/]*:([^/]*)@/.exec(url)?.[1] ?? '';
  if (password === '[YOUR-PASSWORD]') return 'The URL still has a placeholder where the password belongs.';
  const isLoginRefused = /password|access denied|authentication failed/i.test(message);
  return percentDecoded(password) === undefined || (isLoginRefused && password.includes('%'))
    ? ENCODE_PERCENT
    : undefined;
}
