import type { ConnectionOptions } from 'node:tls';
import type { Knex } from 'knex';
import { withTlsFallback } from '../../connection/knex/tls-fallback';
import { configuredUrl, type Settings, withoutUndefined } from '../../connection/urls/configured-url';
import { parseServerUrl, type ServerUrl } from '../../connection/urls/server-url';
import { type CertificateCheck, readTls, type TlsRequest } from '../../connection/urls/tls-options';
import { folded, type UrlOptions } from '../../connection/urls/url-options';

/** The options that pg itself takes from a URL. */
const DRIVER_OPTIONS = [
  'application_name',
  'fallback_application_name',
  'options',
  'client_encoding',
  'replication',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
];

/** Supabase marks the URLs of its integrations with this option. */
const MARKERS = ['supa'];

/** To pg, `require` checks the certificate, and Sluice does not weaken that. To libpq it only encrypts. */
function defaultCheck({ use, credentials }: TlsRequest, followsLibpq: boolean): CertificateCheck | undefined {
  if (use === 'required' && !followsLibpq) return undefined;
  return credentials.ca ? 'issuer' : 'none';
}

function sslSetting(tls: TlsRequest, followsLibpq: boolean, host: string | undefined): ConnectionOptions {
  const check = tls.check ?? defaultCheck(tls, followsLibpq);
  return {
    ...tls.credentials,
    // Older versions of pg would look for the name localhost in the certificate of an IP address.
    ...(host && { host }),
    ...(check && { rejectUnauthorized: check !== 'none' }),
    // Anybody can get a certificate from a public authority, so that alone would prove nothing.
    ...(check === 'issuer' && tls.credentials.ca && { checkServerIdentity: () => undefined }),
  };
}

function readSecurity({ options, host }: ServerUrl, given: Settings): { settings: Settings; isTlsOptional: boolean } {
  const binding = folded(options.text('channel_binding') ?? '');
  const sslnegotiation = options.text('sslnegotiation');
  const followsLibpq = options.flag('uselibpqcompat') ?? false;
  const needsTls = binding === 'require' || sslnegotiation === 'direct';
  const tls = readTls(options, needsTls ? [{ use: 'required' }] : []);
  const givenSsl = typeof given.ssl === 'object' ? given.ssl : undefined;
  return {
    settings: withoutUndefined({
      sslnegotiation,
      enableChannelBinding: binding === '' ? undefined : binding !== 'disable',
      ssl: tls && tls.use !== 'off' && { ...givenSsl, ...sslSetting(tls, followsLibpq, host) },
    }),
    isTlsOptional: tls?.use === 'preferred' && !given.ssl,
  };
}

/** These addresses are poolers in transaction mode. */
function isHostedPooler({ host = '', port }: ServerUrl): boolean {
  return (/\.supabase\.com?$/i.test(host) && port === 6543) || /^[^.]*-pooler\..*\.neon\.tech$/i.test(host);
}

function allowsPreparing(url: ServerUrl): boolean | undefined {
  const { options } = url;
  const stated = options.flag('preparedStatements');
  const hasNoCache = options.wholeNumber('statement_cache_size') === 0;
  const isPooled = options.flag('pgbouncer') ?? isHostedPooler(url);
  return stated ?? (isPooled || hasNoCache ? false : undefined);
}

function driverSettings(options: UrlOptions): Settings {
  return Object.fromEntries(DRIVER_OPTIONS.map((name) => [name, options.text(name)]));
}

/** As in pg, the URL wins over the settings beside it. */
export function readPostgresUrl(config: Knex.Config): Knex.Config {
  const configured = configuredUrl(config, 'connectionString', ['postgres', 'postgresql']);
  if (!configured) return config;
  const url = parseServerUrl(configured.url);
  const { user, password, host, port, options } = url;
  const namedDatabase = options.text('dbname');
  const { settings, isTlsOptional } = readSecurity(url, configured.others);
  const connection = {
    ...configured.others,
    ...{ user, password, host, port, database: url.database ?? namedDatabase },
    ...settings,
    ...withoutUndefined({
      ...driverSettings(options),
      connectionTimeoutMillis: options.timeoutMs('connect_timeout'),
      // pg ignores these two. Sluice's driver reads them.
      preparedStatements: allowsPreparing(url)?.toString(),
      schemaFromUrl: options.text('schema', 'currentSchema'),
    }),
  };
  const pool = options.pool(config.pool);
  options.takeAll(...MARKERS);
  options.warnOfUnread();
  const client = isTlsOptional
    ? withTlsFallback(config.client, 'postgres', ({ message }) => message.includes('does not support SSL'))
    : config.client;
  return { ...config, client, connection, pool };
}
