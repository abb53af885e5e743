import { realpathSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { findPrograms } from './find-programs';
import { hasMariaDb, mariaDbMissing, startMariaDb } from './mariadb';
import { mysqlFamilyRecipe } from './mysql-family';
import { startServer, type ServerOptions, type TestServer } from './server';

const OPTIONS = ['--innodb-redo-log-capacity=64M', '--skip-log-bin', '--mysqlx=off'];

/** The `mysqld` that SLUICE_TEST_MYSQLD names, or else the machine's own where it has no MariaDB. */
function findMysqld(): string | undefined {
  if (process.env.SLUICE_TEST_MYSQLD) return resolve(process.env.SLUICE_TEST_MYSQLD);
  const folder = hasMariaDb ? undefined : findPrograms(['mysqld'], ['/usr/sbin', '/usr/local/mysql/bin']);
  // MariaDB installs a link of that name.
  return folder && basename(realpathSync(join(folder, 'mysqld'))) === 'mysqld' ? join(folder, 'mysqld') : undefined;
}

const mysqld = findMysqld();

/** Whether `startMysqlOrMariaDb` starts MySQL. */
export const hasMysql: boolean = mysqld !== undefined;

/** Whether it can start either. */
export const hasMysqlOrMariaDb: boolean = hasMysql || hasMariaDb;

export const mysqlOrMariaDbMissing = `${mariaDbMissing}, or name MySQL's mysqld in SLUICE_TEST_MYSQLD`;

/** Starts a throwaway server for the mysql2 driver on a free loopback port. */
export async function startMysqlOrMariaDb(options: ServerOptions = {}): Promise<TestServer> {
  if (mysqld === undefined) return startMariaDb(options);
  const recipe = mysqlFamilyRecipe({
    name: 'MySQL',
    install: [mysqld, '--initialize-insecure', ...OPTIONS],
    serve: [mysqld, ...OPTIONS],
    ...options,
  });
  // Without TLS a login needs the server's public key. Nothing stands between a test and its own server on loopback.
  return startServer({ ...recipe, url: (...login) => `${recipe.url(...login)}?allowPublicKeyRetrieval=true` });
}
