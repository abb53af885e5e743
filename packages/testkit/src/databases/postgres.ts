import { numberIfExact, withConnection, type Connection, type Row } from './connection';
import { newDatabaseAddress } from './database-address';
import type { DatabaseSite } from './test-database';

export async function createPostgresSite(serverUrl: string): Promise<DatabaseSite> {
  const { name, url } = newDatabaseAddress(serverUrl);
  const administer = (sql: string): Promise<void> => withConnection(connect(serverUrl), (c) => c.runScript(sql));
  await administer(`create database ${name} template template0`);
  return {
    target: { client: 'pg', connection: { connectionString: url, database: name } },
    url,
    connect: () => connect(url),
    remove: () => administer(`drop database ${name} with (force)`),
  };
}

async function connect(url: string): Promise<Connection> {
  const { Client, types } = await import('pg');
  const client = new Client({ connectionString: url });
  const { INT8, DATE, TIMESTAMP, TIMESTAMPTZ } = types.builtins;
  client.setTypeParser(INT8, numberIfExact);
  for (const type of [DATE, TIMESTAMP, TIMESTAMPTZ]) client.setTypeParser(type, String);
  // Without a listener, losing an idle connection would end the process. The next query reports the loss.
  client.on('error', () => undefined);
  await client.connect();
  return {
    async query(sql, bindings = []) {
      const text = bindings.length > 0 ? numberPlaceholders(sql) : sql;
      return (await client.query<Row>(text, [...bindings])).rows;
    },
    async runScript(sql) {
      await client.query(sql);
    },
    close: () => client.end(),
  };
}

function numberPlaceholders(sql: string): string {
  let count = 0;
  return sql.replace(/'[^']*'|"[^"]*"|\?/g, (token) => (token === '?' ? `$${++count}` : token));
}
