import knex, { type Knex } from 'knex';

/** knex trims names and splits them at dots, so it is handed each one, already quoted, in hexadecimal. */
export function nameToken(quoted: string): string {
  return `x${Buffer.from(quoted).toString('hex')}`;
}

export function createBuilder(client: 'pg' | 'sqlite3' | 'mysql2'): Knex {
  return knex({
    client,
    useNullAsDefault: true,
    wrapIdentifier: (token) => Buffer.from(token.slice(1), 'hex').toString(),
  });
}
