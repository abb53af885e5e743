import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { tlsFiles } from './certificates';
import { findPrograms } from './find-programs';
import { atPort, startServer, type ServerOptions, type ServerRecipe, type TestServer } from './server';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

const SETTINGS = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  // Far from UTC and off the hour, so that a value which depends on the server's zone shows.
  'timezone=Asia/Kathmandu',
  'max_connections=200',
  'fsync=off',
  'synchronous_commit=off',
  'full_page_writes=off',
  'wal_level=minimal',
  'max_wal_senders=0',
  'jit=off',
];

const DURABLE_SETTINGS = ['synchronous_commit=on', 'wal_level=replica', 'max_wal_senders=4'];
const TLS_SETTINGS = [
  'ssl=on',
  'ssl_cert_file=../server.pem',
  'ssl_key_file=../server.key',
  'ssl_ca_file=../authority.pem',
];

const binaries = findPrograms(['initdb', 'postgres', 'pg_basebackup'], debianFoldersNewestFirst());

/** Whether `startPostgres` can work on this machine. */
export const hasPostgres: boolean = binaries !== undefined;

export const postgresMissing =
  'PostgreSQL is not installed. Install it (Debian: apt-get install postgresql; macOS: brew install postgresql)';

function postgresRecipe(folder: string, { durable, tls }: ServerOptions): ServerRecipe {
  const settings = [...SETTINGS, ...(durable ? DURABLE_SETTINGS : []), ...(tls ? TLS_SETTINGS : [])];
  return {
    name: 'PostgreSQL',
    readyMessage: 'ready to accept connections',
    shutdownSignal: 'SIGINT',
    abortSignal: 'SIGQUIT',
    files: (password) => ({ password, ...tlsFiles(tls) }),
    initialize: () => [
      join(folder, 'initdb'),
      '--pgdata=data',
      '--username=postgres',
      '--pwfile=password',
      // SCRAM is slow by design, and a run logs in thousands of times.
      '--auth=md5',
      '--encoding=UTF8',
      '--locale=C',
      `--lc-ctype=${process.platform === 'darwin' ? 'en_US' : 'C'}.UTF-8`,
      '--no-sync',
    ],
    serve: (_folder, port) => [
      join(folder, 'postgres'),
      '-D',
      'data',
      ...[`port=${port}`, ...settings].flatMap((setting) => ['-c', setting]),
    ],
    url: (password, port) => `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
  };
}

/** Starts a throwaway PostgreSQL server on a free loopback port. */
export async function startPostgres(options: ServerOptions = {}): Promise<TestServer> {
  if (binaries === undefined) throw new Error(`${postgresMissing}.`);
  return startServer(postgresRecipe(binaries, options));
}

/** Starts a streaming replica of a server that was started as `durable`. */
export async function startPostgresReplica(primary: TestServer): Promise<TestServer> {
  if (binaries === undefined) throw new Error(`${postgresMissing}.`);
  return startServer({
    ...postgresRecipe(binaries, { durable: true }),
    readyMessage: 'ready to accept read-only connections',
    files: () => ({}),
    initialize: () => [
      join(binaries, 'pg_basebackup'),
      `--dbname=${primary.url}`,
      '--pgdata=data',
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    ],
    url: (_password, port) => atPort(primary.url, port),
  });
}

function debianFoldersNewestFirst(): string[] {
  if (!existsSync(DEBIAN_VERSIONS)) return [];
  return readdirSync(DEBIAN_VERSIONS)
    .sort((a, b) => Number(b) - Number(a))
    .map((version) => join(DEBIAN_VERSIONS, version, 'bin'));
}
