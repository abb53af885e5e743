import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { UsageError } from '../../errors/errors';
import { withoutUndefined } from './configured-url';
import { asFlag, flagOf, folded, invalidOption, type UrlOption, type UrlOptions } from './url-options';

/** What is checked of the server's certificate: nothing, its issuer, or its issuer and the host's name. */
const CHECKS = ['none', 'issuer', 'identity'] as const;
export type CertificateCheck = (typeof CHECKS)[number];

/** What a URL says about TLS. */
export interface TlsRequest {
  /** Under `preferred`, a server that has no TLS is used without it. */
  readonly use: 'off' | 'preferred' | 'required';
  /** `undefined` leaves it to the custom of the database. */
  readonly check: CertificateCheck | undefined;
  readonly credentials: Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'pfx' | 'passphrase'>;
}

/** What one option says. */
export interface TlsWish {
  readonly use?: TlsRequest['use'];
  readonly check?: CertificateCheck;
}

const OFF: TlsWish = { use: 'off' };
const PREFERRED: TlsWish = { use: 'preferred' };
const REQUIRED: TlsWish = { use: 'required' };
const UNVERIFIED: TlsWish = { use: 'required', check: 'none' };
const ISSUER_VERIFIED: TlsWish = { use: 'required', check: 'issuer' };
const VERIFIED: TlsWish = { use: 'required', check: 'identity' };

/** The words of libpq, pg, the MySQL client and the drivers of Java and Go. */
const MODES = new Map<string, TlsWish>([
  ['disable', OFF],
  ['disabled', OFF],
  ['allow', PREFERRED],
  ['prefer', PREFERRED],
  ['preferred', PREFERRED],
  ['require', REQUIRED],
  ['required', REQUIRED],
  ['noverify', UNVERIFIED],
  ['skipverify', UNVERIFIED],
  ['trust', UNVERIFIED],
  ['verifyca', ISSUER_VERIFIED],
  ['verifyfull', VERIFIED],
  ['verifyidentity', VERIFIED],
]);

function modeOf(option: UrlOption): TlsWish {
  const flag = asFlag(option.value);
  if (flag !== undefined) return flag ? REQUIRED : OFF;
  const mode = MODES.get(folded(option.value));
  if (mode) return mode;
  throw invalidOption(option, 'disable, prefer, require, no-verify, verify-ca or verify-full');
}

function acceptanceOf(option: UrlOption): TlsWish {
  if (folded(option.value) === 'strict') return VERIFIED;
  if (folded(option.value) === 'acceptinvalidcerts') return { check: 'none' };
  throw invalidOption(option, 'strict or accept_invalid_certs');
}

function wishesIn(options: UrlOptions): TlsWish[] {
  const all = (names: string[], read: (option: UrlOption) => TlsWish): TlsWish[] => options.takeAll(...names).map(read);
  return [
    // An empty value is what a template leaves of a variable that is not set.
    ...all(['sslmode', 'tlsmode'], (option) => (option.value === '' ? {} : modeOf(option))),
    ...all(['ssl', 'tls', 'useSSL'], modeOf),
    ...all(['requireSSL'], (option) => (flagOf(option) ? REQUIRED : {})),
    ...all(['sslaccept'], acceptanceOf),
    ...all(['ssl_verify_identity', 'ssl_verify_server_cert'], (option) => (flagOf(option) ? VERIFIED : {})),
    ...all(['verifyServerCertificate', 'ssl_verify_cert'], (option) => (flagOf(option) ? ISSUER_VERIFIED : {})),
  ];
}

function fileOf(options: UrlOptions, ...names: string[]): Buffer | undefined {
  const option = options.takeAll(...names).at(-1);
  if (!option?.value) return undefined;
  try {
    return readFileSync(option.value);
  } catch (error) {
    // The value is not shown, since it may be a key in place of a path.
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError(
      `The file that ${option.name} names in the database URL cannot be read (${code}). A relative path starts at ${process.cwd()}.`,
    );
  }
}

function credentialsIn(options: UrlOptions): TlsRequest['credentials'] {
  const authority = fileOf(options, 'sslrootcert', 'sslca', 'serverSslCert')?.toString();
  const certificate = fileOf(options, 'sslcert')?.toString();
  const key = fileOf(options, 'sslkey')?.toString();
  return withoutUndefined({
    // A client's certificate comes with its key. Prisma's sslcert has none, and is the authority.
    ca: authority ?? (key ? undefined : certificate),
    cert: key && certificate,
    key,
    pfx: fileOf(options, 'sslidentity'),
    passphrase: options.text('sslpassword'),
  });
}

/** A misspelt option must not lead to a connection in plain text. */
function refuseUnknownTlsOptions(options: UrlOptions): void {
  const [unknown] = options.takeWhere(({ name, value }) => /ssl|tls|encrypt|^secure/i.test(name) && !isOff(value));
  if (!unknown) return;
  throw new UsageError(
    `The option ${JSON.stringify(unknown.name)} of the database URL seems to ask for TLS, but Sluice does not know it. Use sslmode, as in sslmode=verify-full.`,
  );
}

const isOff = (value: string): boolean => asFlag(value) === false || MODES.get(folded(value)) === OFF;

/**
 * Reads the options about TLS, in the spellings of all the usual tools. Of several, the strictest counts. `others` are
 * what options of one database say. Gives `undefined` for a URL that says nothing.
 */
export function readTls(options: UrlOptions, others: readonly TlsWish[]): TlsRequest | undefined {
  const isSystemAuthority = ({ name, value }: UrlOption): boolean =>
    folded(name) === 'sslrootcert' && value === 'system';
  const wishes = [...others, ...options.takeWhere(isSystemAuthority).map(() => VERIFIED), ...wishesIn(options)];
  const credentials = credentialsIn(options);
  const check = CHECKS.findLast((each) => wishes.some((wish) => wish.check === each));
  const uses = new Set(wishes.map((wish) => wish.use));
  if (uses.has('off') && uses.has('required'))
    throw new UsageError('One option of the database URL asks for TLS, and another turns it off. Remove one of them.');
  const isImplied = check !== undefined || Object.keys(credentials).length > 0;
  const stated = (['required', 'off', 'preferred'] as const).find((use) => uses.has(use));
  const use = stated ?? (isImplied ? 'required' : undefined);
  if (use !== 'required') refuseUnknownTlsOptions(options);
  return use && { use, check, credentials };
}
