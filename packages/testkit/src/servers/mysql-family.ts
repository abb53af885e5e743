import { join } from 'node:path';
import { tlsFiles } from './certificates';
import type { Command, ServerOptions, ServerRecipe } from './server';

const STORAGE_OPTIONS = [
  '--innodb-flush-log-at-trx-commit=0',
  '--innodb-doublewrite=0',
  '--loose-innodb-file-per-table=0',
  '--loose-innodb-flush-method=nosync',
];

const SERVER_OPTIONS = [
  '--bind-address=127.0.0.1',
  '--skip-name-resolve',
  '--character-set-server=utf8mb4',
  // Far from UTC and off the hour, so that a value which depends on the server's zone shows.
  '--default-time-zone=+05:45',
  '--max-connections=200',
];

interface Programs extends ServerOptions {
  readonly name: string;
  readonly install: Command;
  readonly serve: Command;
}

/** What MySQL and MariaDB have in common. Each command's own options come last, and so win. */
export function mysqlFamilyRecipe({ name, install, serve, durable = false, tls }: Programs): ServerRecipe {
  return {
    name,
    readyMessage: 'ready for connections',
    shutdownSignal: 'SIGTERM',
    abortSignal: 'SIGKILL',
    files: (password) => ({
      ...tlsFiles(tls),
      'init.sql': [
        'create database if not exists sluice;',
        `create user if not exists sluice@'127.0.0.1' identified by '${password}';`,
        `grant all on *.* to sluice@'127.0.0.1' with grant option;`,
      ].join('\n'),
    }),
    initialize: (folder) => isolatedIn(folder, install, []),
    serve: (folder, port) =>
      isolatedIn(folder, serve, [
        `--port=${port}`,
        `--socket=${join(folder, 'socket')}`,
        `--init-file=${join(folder, 'init.sql')}`,
        ...SERVER_OPTIONS,
        ...(durable ? ['--innodb-flush-log-at-trx-commit=2'] : []),
        ...(tls ? tlsOptions(folder) : []),
      ]),
    url: (password, port) => `mysql://sluice:${password}@127.0.0.1:${port}/sluice`,
  };
}

const tlsOptions = (folder: string): string[] => [
  `--ssl-cert=${join(folder, 'server.pem')}`,
  `--ssl-key=${join(folder, 'server.key')}`,
  `--ssl-ca=${join(folder, 'authority.pem')}`,
];

/** A starting server deletes the temporary tables that it finds, so servers cannot share a tmpdir. */
function isolatedIn(folder: string, [program, ...own]: Command, options: readonly string[]): Command {
  const isolation = ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`];
  return [program, ...isolation, ...STORAGE_OPTIONS, ...options, ...own];
}
