import { connect, isIP, type Socket } from 'node:net';
import type { Knex } from 'knex';
import { withTlsFallback } from '../../connection/knex/tls-fallback';
import { configuredUrl, type Settings, withoutUndefined } from '../../connection/urls/configured-url';
import { ENCODE_PERCENT, parseServerUrl, type ServerUrl } from '../../connection/urls/server-url';
import { readTls, type TlsRequest, type TlsWish } from '../../connection/urls/tls-options';
import { asFlag, folded, invalidOption, type UrlOption, type UrlOptions } from '../../connection/urls/url-options';
import { UsageError } from '../../errors/errors';

/** The options of a mysql2 connection that a URL can spell. Their values are JSON, or else text. */
const DRIVER_OPTIONS = `allowPublicKeyRetrieval bigNumberStrings charset charsetNumber compress connectAttributes
  dateStrings debug decimalNumbers disableEval enableCleartextPlugin enableKeepAlive flags gracefulEnd insecureAuth
  jsonStrings keepAliveInitialDelay localAddress maxAllowedPacket maxPreparedStatements multipleStatements
  namedPlaceholders nestTables noBackslashEscapes password1 password2 password3 pipelining rowsAsArray serverPublicKey
  stringifyObjects supportBigNumbers timezone trace typeCast`.split(/\s+/);

/** Heroku's add-ons ask for what a pool does anyway. */
const MARKERS = ['reconnect'];

function parsed(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return text;
  }
}

/** mysql2's own forms of `ssl` are an object in JSON, and the name of a profile. */
function takeDriverSsl(options: UrlOptions): object | string | undefined {
  const isDriverForm = ({ name, value }: UrlOption): boolean =>
    folded(name) === 'ssl' && /^(\{|"?Amazon RDS"?$)/.test(value);
  const option = options.takeWhere(isDriverForm).at(-1);
  if (!option) return undefined;
  const ssl = parsed(option.value) as object | string;
  if (typeof ssl === 'string' && ssl.startsWith('{'))
    throw invalidOption(option, 'valid JSON, with its double quotes. sslmode=verify-full needs none');
  return ssl;
}

/** `ssl=true` checks the certificate, as it does for pg. `useSSL=true` and `ssl-mode=REQUIRED` only encrypt. */
function takeSwitches(options: UrlOptions): boolean {
  return options.takeWhere(({ name, value }) => /^(ssl|tls)$/i.test(name) && asFlag(value) === true).length > 0;
}

function sslSetting({ check: stated, credentials }: TlsRequest, isSwitchedOn: boolean): Settings {
  if (credentials.pfx)
    throw new UsageError('mysql2 cannot read the file of sslidentity. Name its parts with sslcert and sslkey.');
  const customary = credentials.ca ? 'issuer' : 'none';
  const check = stated ?? (isSwitchedOn ? 'identity' : customary);
  return {
    ...credentials,
    rejectUnauthorized: check !== 'none',
    // Anybody can get a certificate from a public authority, so that alone would prove nothing.
    verifyIdentity: check === 'identity' || (check === 'issuer' && !credentials.ca),
  };
}

function readSecurity(options: UrlOptions, given: Settings): { ssl: unknown; isTlsOptional: boolean } {
  const inUrl = takeDriverSsl(options);
  const isSwitchedOn = takeSwitches(options);
  const wishes: TlsWish[] = inUrl || isSwitchedOn ? [{ use: 'required' }] : [];
  const tls = readTls(options, wishes);
  const own = given.ssl || inUrl;
  if (!tls || tls.use === 'off' || typeof own === 'string') return { ssl: own, isTlsOptional: false };
  const ssl = sslSetting(tls, isSwitchedOn);
  if (!own) return { ssl, isTlsOptional: tls.use === 'preferred' };
  // mysql2's own object keeps its meaning, unless another option says what to check.
  const checks = tls.check ? ssl : tls.credentials;
  return { ssl: { ...own, ...checks }, isTlsOptional: false };
}

/**
 * For an IP address mysql2 tells TLS no host, and Node then looks for the name localhost in the certificate. It takes
 * the host from this property of the socket, which it sets itself only for a name.
 */
function socketToAddress({ config }: { config: { host: string; port: number; enableKeepAlive: boolean } }): Socket {
  const { host, port, enableKeepAlive } = config;
  return Object.assign(connect({ host, port, noDelay: true, keepAlive: enableKeepAlive }), { _host: host });
}

function checksAddress({ ssl, host, socketPath, stream }: Settings): boolean {
  return Boolean((ssl as Settings | undefined)?.verifyIdentity) && isIP(String(host)) !== 0 && !socketPath && !stream;
}

function addressOf({ host, port, options }: ServerUrl): Settings {
  // Prisma also takes the path in parentheses.
  const socket = options.text('socket', 'socketPath', 'unix_socket')?.replace(/^\((.*)\)$/, '$1');
  return host?.startsWith('/') ? { socketPath: socket ?? host } : { host, port, socketPath: socket };
}

/** mysql2's `connectTimeout` counts milliseconds, and everybody else's `connect_timeout` seconds. */
function connectTimeoutOf(options: UrlOptions): unknown {
  const own = options.takeWhere(({ name }) => name === 'connectTimeout').at(-1);
  return options.timeoutMs('connect_timeout') ?? parsed(own?.value);
}

/** As in mysql2, the settings beside the URL win. */
export function readMysqlUrl(config: Knex.Config): Knex.Config {
  const configured = configuredUrl(config, 'uri', ['mysql', 'mariadb', 'mysql2']);
  if (!configured) return config;
  const url = parseServerUrl(configured.url);
  const { user, password, options } = url;
  if (url.hasStrayPercent) throw new UsageError(`The database URL is malformed. ${ENCODE_PERCENT}`);
  const { ssl, isTlsOptional } = readSecurity(options, configured.others);
  const inUrl = withoutUndefined({
    ...{ user, password, database: options.text('database') ?? url.database },
    ...addressOf(url),
    ...Object.fromEntries(DRIVER_OPTIONS.map((name) => [name, parsed(options.text(name))])),
    connectTimeout: connectTimeoutOf(options),
  });
  const given = Object.entries(configured.others).filter(([name, value]) => value || !(name in inUrl));
  const settings = withoutUndefined({ ...inUrl, ...Object.fromEntries(given), ssl });
  const connection = checksAddress(settings) ? { ...settings, stream: socketToAddress } : settings;
  const pool = options.pool(config.pool);
  options.takeAll(...MARKERS);
  options.warnOfUnread();
  const client = isTlsOptional
    ? withTlsFallback(config.client, 'mysql2', (error) => 'code' in error && error.code === 'HANDSHAKE_NO_SSL_SUPPORT')
    : config.client;
  return { ...config, client, connection, pool };
}
