import { withConnection, type Connection, type Row } from './connection';
import { newDatabaseAddress } from './database-address';
import type { DatabaseSite } from './test-database';

export async function createMysqlSite(serverUrl: string): Promise<DatabaseSite> {
  const { name, url } = newDatabaseAddress(serverUrl);
  await withConnection(connect(serverUrl), (admin) => admin.query(`create database ${name} character set utf8mb4`));
  return {
    target: { client: 'mysql2', connection: { uri: url, database: name } },
    url,
    connect: () => connect(url),
    remove: () => withConnection(connect(serverUrl), (admin) => forceDrop(admin, name)),
  };
}

export async function mysqlVersion(serverUrl: string): Promise<{ mariadb: string } | { mysql: string }> {
  const [server] = await withConnection(connect(serverUrl), (admin) => admin.query('select version() as version'));
  const version = String(server!.version);
  return /mariadb/i.test(version) ? { mariadb: version } : { mysql: version };
}

/** A transaction that a failed test left open would make the drop wait forever. */
async function forceDrop(admin: Connection, name: string): Promise<void> {
  // MySQL's information_schema.processlist fails while any session runs a statement with an emoji.
  for (const { Id: id } of (await admin.query('show processlist')).filter(({ db }) => db === name)) {
    await admin.query('kill ?', [id]).catch((error: { code?: string }) => {
      if (error.code !== 'ER_NO_SUCH_THREAD') throw error;
    });
  }
  await admin.query(`drop database ${name}`);
}

async function connect(url: string): Promise<Connection> {
  const { createConnection } = await import('mysql2/promise');
  const connection = await createConnection({
    uri: url,
    dateStrings: true,
    supportBigNumbers: true,
    multipleStatements: true,
  });
  return {
    async query(sql, bindings = []) {
      const [result] = await connection.query(sql, [...bindings]);
      return Array.isArray(result) ? (result as Row[]) : [];
    },
    async runScript(sql) {
      await connection.query(sql);
    },
    close: () => connection.end(),
  };
}
