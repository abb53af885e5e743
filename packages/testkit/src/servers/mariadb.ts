import { join } from 'node:path';
import { findPrograms } from './find-programs';
import { mysqlFamilyRecipe } from './mysql-family';
import { startServer, type ServerOptions, type ServerRecipe, type TestServer } from './server';

const OPTIONS = ['--innodb-log-file-size=16M', '--loose-debug-no-sync'];

const installerFolder = findPrograms(['mariadb-install-db'], ['/usr/bin']);
const serverFolder = findPrograms(['mariadbd'], ['/usr/sbin', '/usr/libexec']);

/** Whether `startMariaDb` can work on this machine. */
export const hasMariaDb: boolean = installerFolder !== undefined && serverFolder !== undefined;

export const mariaDbMissing =
  'MariaDB is not installed. Install it (Debian: apt-get install mariadb-server; macOS: brew install mariadb)';

/** Starts a throwaway MariaDB server on a free loopback port. */
export async function startMariaDb(options: ServerOptions = {}): Promise<TestServer> {
  return startServer(mariaDbRecipe([], options));
}

export function mariaDbRecipe(flags: readonly string[], options: ServerOptions = {}): ServerRecipe {
  if (installerFolder === undefined || serverFolder === undefined) throw new Error(`${mariaDbMissing}.`);
  return mysqlFamilyRecipe({
    name: 'MariaDB',
    install: [join(installerFolder, 'mariadb-install-db'), '--skip-test-db', '--skip-name-resolve', ...OPTIONS],
    serve: [join(serverFolder, 'mariadbd'), ...OPTIONS, ...flags],
    ...options,
  });
}
