import { join } from 'node:path';
import { findPrograms } from './find-programs';
import { startServer, type ServerOptions, type ServerRecipe, type TestServer } from './server';

const STORAGE_OPTIONS = [
  '--innodb-log-file-size=16M',
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-doublewrite=0',
  '--loose-innodb-file-per-table=0',
  '--loose-innodb-flush-method=nosync',
  '--loose-debug-no-sync',
];

const SERVER_OPTIONS = [
  '--bind-address=127.0.0.1',
  '--skip-name-resolve',
  '--character-set-server=utf8mb4',
  // Far from UTC and off the hour, so that a value which depends on the server's zone shows.
  '--default-time-zone=+05:45',
  '--max-connections=200',
];

const installerFolder = findPrograms(['mariadb-install-db'], ['/usr/bin']);
const serverFolder = findPrograms(['mariadbd'], ['/usr/sbin', '/usr/libexec']);

/** Whether `startMariaDb` can work on this machine. */
export const hasMariaDb: boolean = installerFolder !== undefined && serverFolder !== undefined;

export const mariaDbMissing =
  'MariaDB is not installed. Install it (Debian: apt-get install mariadb-server; macOS: brew install mariadb)';

/** Starts a throwaway MariaDB server on a free loopback port. */
export async function startMariaDb({ durable = false }: ServerOptions = {}): Promise<TestServer> {
  return startServer(mariaDbRecipe(durable ? ['--innodb-flush-log-at-trx-commit=2'] : []));
}

export function mariaDbRecipe(options: readonly string[]): ServerRecipe {
  if (installerFolder === undefined || serverFolder === undefined) throw new Error(`${mariaDbMissing}.`);
  return {
    name: 'MariaDB',
    readyMessage: 'ready for connections',
    shutdownSignal: 'SIGTERM',
    abortSignal: 'SIGKILL',
    files: (password) => ({
      'init.sql': [
        'create database if not exists sluice;',
        `create user if not exists sluice@'127.0.0.1' identified by '${password}';`,
        `grant all on *.* to sluice@'127.0.0.1' with grant option;`,
      ].join('\n'),
    }),
    initialize: (folder) => [
      join(installerFolder, 'mariadb-install-db'),
      ...isolatedIn(folder),
      '--skip-test-db',
      '--skip-name-resolve',
      ...STORAGE_OPTIONS,
    ],
    serve: (folder, port) => [
      join(serverFolder, 'mariadbd'),
      ...isolatedIn(folder),
      `--port=${port}`,
      `--socket=${join(folder, 'socket')}`,
      `--init-file=${join(folder, 'init.sql')}`,
      ...STORAGE_OPTIONS,
      ...SERVER_OPTIONS,
      ...options,
    ],
    url: (password, port) => `mysql://sluice:${password}@127.0.0.1:${port}/sluice`,
  };
}

/** A starting server deletes the temporary tables that it finds, so servers cannot share a tmpdir. */
function isolatedIn(folder: string): string[] {
  return ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`];
}
