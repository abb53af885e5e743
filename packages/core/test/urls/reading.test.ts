import { inspect } from 'node:util';
import type { Knex } from 'knex';
import { UsageError } from 'sluice-orm';
import { configFromUrl, driverFor } from '../../src/api/connection-config';
import { useWarnings } from '../fixtures/urls';

// Nothing in this file connects.
const read = (config: Knex.Config): Knex.Config => driverFor(config.client).readUrl!(config);
const settingsOf = (url: string): any => read(configFromUrl(url)).connection;

const warnings = useWarnings();

test.each<[string, string, object]>([
  [
    'Heroku',
    'postgres://u1:p1@ec2-1.compute.example:5432/d1',
    { user: 'u1', password: 'p1', host: 'ec2-1.compute.example', port: 5432, database: 'd1' },
  ],
  ['ClearDB on Heroku', 'mysql://u:p@db.example/heroku_1?reconnect=true', { database: 'heroku_1' }],
  [
    "Supabase's transaction pooler",
    'postgres://postgres.ref:p@example.pooler.supabase.com:6543/postgres?sslmode=require&supa=base-pooler.x',
    { user: 'postgres.ref', preparedStatements: 'false', ssl: {} },
  ],
  [
    "Neon's console",
    "psql 'postgresql://u:p@ep-example-pooler.region.aws.neon.tech/db?sslmode=require&channel_binding=require&options=endpoint%3Dep-example'",
    {
      database: 'db',
      ssl: {},
      enableChannelBinding: true,
      options: 'endpoint=ep-example',
      preparedStatements: 'false',
    },
  ],
  [
    'PlanetScale for Node',
    `DATABASE_URL='mysql://u:p@db.example/db?ssl={"rejectUnauthorized":true}'`,
    { ssl: { rejectUnauthorized: true } },
  ],
  [
    'PlanetScale for Prisma',
    'mysql://u:p@db.example/db?sslaccept=strict',
    { ssl: { rejectUnauthorized: true, verifyIdentity: true } },
  ],
  [
    'PlanetScale for PostgreSQL',
    'postgresql://u:p@db.example/db?sslmode=verify-full&sslrootcert=system',
    { ssl: { rejectUnauthorized: true } },
  ],
  [
    'Prisma',
    'postgresql://u:p@db.example/db?schema=app&pgbouncer=true&connect_timeout=7',
    { schemaFromUrl: 'app', preparedStatements: 'false', connectionTimeoutMillis: 7000 },
  ],
  ['Prisma on a socket', 'mysql://u:p@localhost/db?socket=(/run/my.sock)', { socketPath: '/run/my.sock' }],
  ['Cloud SQL', 'postgres://u:p@/db?host=/cloudsql/a:b:c', { host: '/cloudsql/a:b:c', user: 'u', database: 'db' }],
  ['Azure', 'postgres://me@srv:p@db.example/db', { user: 'me@srv', password: 'p', host: 'db.example' }],
  [
    'a login among the options',
    'postgres://db.example/db?user=me@srv&password=a@b',
    { user: 'me@srv', password: 'a@b' },
  ],
  ['Rails', 'mysql2://u:p@db.example/db', { database: 'db' }],
  ['a shell script', 'export DB="MySQL://u:p@db.example/db" # staging', { host: 'db.example', database: 'db' }],
  ['a line with a comment', '\ufeffpostgres://u:p@db.example/db  # staging\r\n', { database: 'db' }],
  [
    'mysql2',
    'mysql://db.example/db?connectTimeout=1500&multipleStatements=true&dateStrings=["DATE"]&ssl=Amazon RDS',
    { connectTimeout: 1500, multipleStatements: true, dateStrings: ['DATE'], ssl: 'Amazon RDS' },
  ],
  ['libpq on MySQL', 'mysql://db.example/db?connect_timeout=3', { connectTimeout: 3000 }],
])('the URL of %s is understood without a warning', (_source, url, settings) => {
  expect(settingsOf(url)).toMatchObject(settings);
  expect(warnings).toEqual([]);
});

test.each([
  'postgres://db.example/db?application_name=web?sslmode=require',
  'postgres://db.example/db?schema=public;sslmode=require',
  'mysql://db.example/db?charset=utf8mb4?ssl-mode=REQUIRED',
])('%s is refused, as its option for TLS has become part of a value', (url) => {
  expect(() => settingsOf(url)).toThrow('Put & between options');
});

test('any other option after a second ? causes a warning', () => {
  settingsOf('postgres://db.example/db?application_name=web?connection_limit=3');
  expect(warnings).toEqual([expect.stringContaining('connection_limit of the database URL follows a ?')]);
});

test("Supabase's other addresses keep prepared statements, and an option overrules the address", () => {
  const pooler = 'postgres://example.pooler.supabase.com';
  expect(settingsOf(`${pooler}:5432/db`).preparedStatements).toBeUndefined();
  expect(settingsOf(`${pooler}:6543/db?preparedStatements=true`).preparedStatements).toBe('true');
});

test("sslmode=require keeps pg's check of the certificate, unless the URL asks for libpq's meaning", () => {
  expect(settingsOf('postgres://db.example/db?sslmode=require').ssl.rejectUnauthorized).toBeUndefined();
  expect(settingsOf('postgres://db.example/db?sslmode=require&uselibpqcompat=true').ssl.rejectUnauthorized).toBe(false);
});

test('a % that starts no escape stays in the password on PostgreSQL, as pg has it, and is refused on MySQL', () => {
  expect(settingsOf('postgres://u:100%sure@db.example/db').password).toBe('100%sure');
  expect(() => settingsOf('mysql://u:100%sure@db.example/db')).toThrow('Percent-encode a % in the password as %25.');
});

test('a URL inside a knex configuration is read too, and the TLS settings beside it are kept', () => {
  const ssl = { ca: 'mine' };
  const connectionString = 'postgres://db.example/db?sslMode=require';
  expect(read({ client: 'pg', connection: { connectionString, ssl } }).connection).toMatchObject({ ssl });
  const uri = 'mysql://db.example/db?ssl-mode=REQUIRED';
  expect(read({ client: 'mysql2', connection: { uri, ssl, database: 'other' } }).connection).toEqual({
    host: 'db.example',
    database: 'other',
    ssl,
  });
});

describe.each(['postgres', 'mysql'])('a %s URL', (scheme) => {
  test('has its parts decoded', () => {
    expect(settingsOf(`${scheme}://a%40b:p%23%2F%25%3F+:@[2001:db8::1]:77/my%20d%C3%A9%2Fb`)).toMatchObject({
      user: 'a@b',
      password: 'p#/%?+:',
      host: '2001:db8::1',
      port: 77,
      database: 'my dé/b',
    });
  });

  test('that says nothing of TLS leaves that to the driver', () => {
    expect(settingsOf(`${scheme}://db.example/db?sslmode=`)).not.toHaveProperty('ssl');
  });

  test('warns once of an unknown option, and does not show its value', () => {
    const url = `${scheme}://db.example/db?${scheme}_pasword=secret`;
    expect(inspect([settingsOf(url), settingsOf(url)])).not.toContain('secret');
    expect(warnings).toEqual([
      `The option "${scheme}_pasword" of the database URL is not known to Sluice, and has no effect.`,
    ]);
  });

  test.each([
    ['u:sec#ret@db.example/db', 'hold a #'],
    ['u:12#secret@db.example/db', 'hold a #'],
    ['u:a@sec#ret@db.example/db', 'hold a #'],
    ['db.example/db?password=sec#ret', 'hold a #'],
    ['u:sec/ret@db.example', 'hold a /'],
    ['u:12/secret@db.example/db', 'hold a /'],
    ['u:a@sec/ret@db.example/db', 'hold a /'],
    ['u:12?sec=ret@db.example/db', 'hold a ?'],
    ['u:secret', 'Its form is'],
    ['u:secret@::1/db', 'IPv6 address in brackets'],
    ['u:secret@db.example:99999/db', 'port'],
    ['u:secret@a.example,b.example/db', 'one host'],
    ['u:secret@db.example/db?sslmode=secret', 'sslmode of the database URL must be disable'],
    ['u:secret@db.example/db?sslaccept=always', 'must be strict'],
    ['u:secret@db.example/db?sslmod=require', 'seems to ask for TLS'],
    ['u:secret@db.example/db?encrypt=true', 'seems to ask for TLS'],
    ['u:secret@db.example/db?sslmode=prefer&forceTLS=1', 'seems to ask for TLS'],
    ['u:secret@db.example/db?sslmode=disable&ssl=true', 'another turns it off'],
    ['u:secret@db.example/db?sslkey=secret', 'sslkey names in the database URL cannot be read (ENOENT)'],
    ['u:secret@db.example/db?connection_limit=many', 'a whole number'],
    ['u:secret@db.example/db?connect_timeout=-1', 'a whole number'],
  ])('with %s is refused, and no piece of the password is shown', (rest, reason) => {
    let error: unknown;
    try {
      settingsOf(`${scheme}://${rest}`);
    } catch (thrown) {
      error = thrown;
    }
    expect(error).toBeInstanceOf(UsageError);
    expect((error as Error).message).toContain(reason);
    expect(inspect([error, warnings])).not.toMatch(/\b(sec|ret|secret)\b/);
  });
});
