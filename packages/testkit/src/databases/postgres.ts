import { numberIfExact, withConnection, type Connection, type Row } from './connection';
import { newDatabaseAddress } from './database-address';
import { prepareReset } from './postgres-reset';
import type { DatabaseSite } from './test-database';

interface Spare {
  readonly site: DatabaseSite;
  /** Stays open from one test to the next, because a new session costs as much as the reset. */
  readonly connection: Connection;
  reset(): Promise<boolean>;
}

/** The databases that are as good as new and wait for their next test. It is undefined while none are kept. */
let spares: Spare[] | undefined;

/** From now on, a database that a test gives up serves the next one if it can be made as good as new. */
export function keepSparePostgresDatabases(): void {
  spares ??= [];
}

export async function dropSparePostgresDatabases(): Promise<void> {
  const kept = spares ?? [];
  spares = undefined;
  await Promise.all(kept.map(dropSpare));
}

export async function createPostgresSite(serverUrl: string): Promise<DatabaseSite> {
  if (!spares) return createNewSite(serverUrl);
  const spare = spares.pop() ?? (await createSpare(serverUrl));
  return { ...spare.site, target: copyOfTarget(spare.site), remove: () => giveBack(spare) };
}

/** A test may change the config that it is given. */
function copyOfTarget({ target }: DatabaseSite): DatabaseSite['target'] {
  return { ...target, connection: { ...(target.connection as object) } };
}

async function createSpare(serverUrl: string): Promise<Spare> {
  const site = await createNewSite(serverUrl);
  const connection = await site.connect();
  return { site, connection, reset: await prepareReset(connection) };
}

async function giveBack(spare: Spare): Promise<void> {
  // The reset fails where a test has ended its session or dropped the public schema.
  const isAsNew = await spare.reset().catch(() => false);
  if (isAsNew && spares) spares.push(spare);
  else await dropSpare(spare);
}

async function dropSpare({ site, connection }: Spare): Promise<void> {
  await connection.close();
  await site.remove();
}

async function createNewSite(serverUrl: string): Promise<DatabaseSite> {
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

export async function postgresVersions(serverUrl: string): Promise<{ postgres: string; pgvector?: string }> {
  const [row] = await withConnection(connect(serverUrl), (admin) =>
    admin.query(`select current_setting('server_version') as postgres,
      (select default_version from pg_available_extensions where name = 'vector') as pgvector`),
  );
  return { postgres: row!.postgres as string, pgvector: (row!.pgvector as string | null) ?? undefined };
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

export function numberPlaceholders(sql: string): string {
  let count = 0;
  return sql.replace(/'[^']*'|"[^"]*"|\?/g, (token) => (token === '?' ? `$${++count}` : token));
}
