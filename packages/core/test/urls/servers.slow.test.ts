import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type ListenOptions, type Server } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { ConnectionError, Database } from 'sluice-orm';
import { Accounts, seedBank } from '../fixtures/bank';
import { failureOf } from '../fixtures/coordination';
import { useSharedDatabase } from '../fixtures/harness';
import { useFolder, using, withOptions } from '../fixtures/urls';

const countAccounts = (db: Database) => db.sequenceOf(Accounts).count();

describeEachDriver(
  "a server's URL",
  (driver) => {
    const h = useSharedDatabase(driver, [Accounts], seedBank);
    const folder = useFolder();
    const listeners: Server[] = [];
    afterAll(() => listeners.forEach((listener) => listener.close()));

    /** Makes the test's server reachable at another local address. */
    async function forwardFrom(address: ListenOptions): Promise<Server> {
      const { hostname, port } = new URL(h.raw.url);
      const listener = createServer((client) => {
        const server = connect(Number(port), hostname);
        for (const socket of [client, server]) socket.on('error', () => undefined);
        client.pipe(server).pipe(client);
      }).listen(address);
      await once(listener, 'listening');
      listeners.push(listener);
      return listener;
    }
    const at = (address: string): string => h.raw.url.replace(/@[^/]*/, `@${address}`);

    test('may have quotes and white space around it, for a replica too', async () => {
      const { url } = h.raw;
      for (const pasted of [` ${url}\r\n`, `"${url}"`, `DATABASE_URL='${url}' `])
        expect(await using(pasted, countAccounts, { replicas: [pasted] })).toBe(2);
    });

    test('may name a socket', async () => {
      const path = join(folder.path, '.s.PGSQL.1');
      const onConnection = jest.fn();
      (await forwardFrom({ path })).on('connection', onConnection);
      const urls =
        driver.dialect === 'postgres'
          ? [withOptions(at(''), `host=${folder.path}&port=1`), at(`${encodeURIComponent(folder.path)}:1`)]
          : [withOptions(h.raw.url, `socket=${path}`), at(encodeURIComponent(path))];
      for (const url of urls) expect(await using(url, countAccounts)).toBe(2);
      expect(onConnection).toHaveBeenCalledTimes(2);
    });

    test('may name an IPv6 address', async () => {
      // Where the machine has no IPv6 loopback, the server's own address is written in that form.
      const listener = await forwardFrom({ host: '::1', port: 0 }).catch(() => undefined);
      const address = listener
        ? `[::1]:${(listener.address() as AddressInfo).port}`
        : `[::ffff:127.0.0.1]:${new URL(h.raw.url).port}`;
      expect(await using(at(address), countAccounts)).toBe(2);
    });

    test("may percent-encode the database's name", async () => {
      const url = new URL(h.raw.url);
      url.pathname = `/${Buffer.from(url.pathname.slice(1)).toString('hex').replace(/../g, '%$&')}`;
      expect(await using(url.href, countAccounts)).toBe(2);
    });

    test('sizes the pool, unless the option pool does', async () => {
      const url = withOptions(h.raw.url, 'connection_limit=1&pool_timeout=7');
      const poolOf = (db: Database) => [db.knex.client.pool.max, db.knex.client.pool.acquireTimeoutMillis];
      expect(await using(url, poolOf)).toEqual([1, 7000]);
      expect(await using(url, poolOf, { pool: { max: 3 } })).toEqual([3, 7000]);
    });

    test('with a % in a wrong password gets a message that says so, and does not show it', async () => {
      for (const password of ['sec%ret', 'sec%41ret']) {
        const error = await failureOf(Database.connect(h.raw.url.replace(/:[^:/]*@/, `:${password}@`)));
        expect(error.message).toContain('Percent-encode a % in the password as %25.');
        expect(inspect(error)).not.toMatch(/sec.{0,3}ret\b/);
      }
      await expect(Database.connect(h.raw.url.replace(/:[^:/]*@/, ':[YOUR-PASSWORD]@'))).rejects.toThrow(
        expect.objectContaining({ constructor: ConnectionError, message: expect.stringContaining('placeholder') }),
      );
    });

    if (driver.dialect === 'postgres') {
      test('with pgbouncer=true prepares no statements', async () => {
        const prepared = async (db: Database) => {
          await countAccounts(db);
          return db.knex('pg_prepared_statements').pluck('name');
        };
        expect(await using(withOptions(h.raw.url, 'pgbouncer=true&connection_limit=1'), prepared)).toEqual([]);
      });
    }
  },
  { needs: 'hasServer' },
);
