import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { inspect } from 'node:util';
import {
  describeEachDriver,
  makeCertificate,
  startMysqlOrMariaDb,
  startPostgres,
  type TestCertificate,
  type TestServer,
} from '@sluice-orm/testkit';
import { ConnectionError, type ConnectTarget, Database } from 'sluice-orm';
import { failureOf } from '../fixtures/coordination';
import { useSharedDatabase } from '../fixtures/harness';
import { useFolder, using, withOptions } from '../fixtures/urls';

describeEachDriver(
  'TLS',
  (driver) => {
    const isPostgres = driver.dialect === 'postgres';
    const folder = useFolder();
    const h = useSharedDatabase(driver, []);
    let server: TestServer;
    let issuer: TestCertificate;
    let stranger: TestCertificate;

    beforeAll(async () => {
      issuer = makeCertificate(folder.path, 'issuer');
      stranger = makeCertificate(folder.path, 'stranger');
      const tls = makeCertificate(folder.path, 'server', { issuer, address: '127.0.0.1' });
      server = await (isPostgres ? startPostgres : startMysqlOrMariaDb)({ tls });
    });
    afterAll(() => server.stop());

    const urlWith = (options: string, url = server.url): string =>
      withOptions(url, options.replace('ISSUER', issuer.certificate).replace('STRANGER', stranger.certificate));

    const isEncrypted = (target: ConnectTarget): Promise<boolean> =>
      using(target, async (db) =>
        isPostgres
          ? (await db.knex('pg_stat_ssl').whereRaw('pid = pg_backend_pid()').first()).ssl
          : (await db.knex.raw("show session status like 'Ssl_cipher'"))[0][0].Value !== '',
      );

    /** Runs `work` with the URL of a listener on a loopback address. */
    async function listening(host: string, onClient: (client: Socket) => void, work: (url: string) => Promise<void>) {
      const listener = createServer((client) => onClient(client.on('error', () => undefined))).listen(0, host);
      await once(listener, 'listening');
      const { port } = listener.address() as AddressInfo;
      await work(server.url.replace(/@[^/]*/, `@${host}:${port}`)).finally(() => listener.close());
    }

    const DEMANDS = [
      'sslmode=no-verify',
      'ssl=no-verify',
      'tls=skip-verify',
      'sslmode=require&sslaccept=accept_invalid_certs',
      'sslMode=REQUIRE&sslrootcert=ISSUER',
      'sslmode=verify-ca&sslrootcert=ISSUER',
      'SSL_MODE=verify_identity&sslca=ISSUER',
      'ssl-mode=VERIFY_CA&ssl-ca=ISSUER',
      'sslaccept=strict&sslcert=ISSUER',
      'ssl=true&sslrootcert=ISSUER',
      'sslrootcert=ISSUER',
      ...(isPostgres
        ? ['sslmode=require&uselibpqcompat=true', 'channel_binding=require&sslrootcert=ISSUER']
        : [
            'ssl-mode=REQUIRED',
            'sslmode=require',
            'useSSL=true',
            'requireSSL=true',
            'ssl={"rejectUnauthorized":false}',
          ]),
    ];

    test.each([...DEMANDS, 'sslmode=prefer', 'ssl-mode=PREFERRED'])('?%s encrypts', async (options) => {
      expect(await isEncrypted(urlWith(options))).toBe(true);
    });

    test.each(['sslmode=disable', 'ssl=false', 'ssl-mode=DISABLED&ssl-ca=ISSUER'])('?%s does not', async (options) => {
      expect(await isEncrypted(urlWith(options))).toBe(false);
    });

    test('a URL in a knex configuration encrypts too', async () => {
      const url = urlWith('ssl-mode=VERIFY_IDENTITY&ssl-ca=ISSUER');
      for (const connection of [url, isPostgres ? { connectionString: url } : { uri: url }])
        expect(await isEncrypted({ client: driver.name, connection })).toBe(true);
    });

    test.each([
      'sslmode=verify-full',
      'sslmode=verify-ca',
      'sslaccept=strict',
      'ssl=true',
      'sslrootcert=system',
      'sslmode=verify-ca&sslrootcert=STRANGER',
      'sslmode=require&sslrootcert=STRANGER',
      'sslmode=prefer&sslrootcert=STRANGER',
      'sslmode=verify-full&sslaccept=accept_invalid_certs',
      isPostgres ? 'sslmode=require' : 'useSSL=true&verifyServerCertificate=true',
    ])('?%s refuses a certificate from an unknown issuer, and names the remedy', async (options) => {
      const error = await failureOf(Database.connect(urlWith(options)));
      expect(error).toBeInstanceOf(ConnectionError);
      expect(error.message).toMatch(/certificate.*sslrootcert/);
      expect(inspect(error)).not.toContain(new URL(server.url).password);
    });

    test('verify-full refuses the certificate of another host, and verify-ca takes it', async () => {
      const byName = server.url.replace('127.0.0.1', 'localhost');
      await expect(isEncrypted(urlWith('sslmode=verify-full&sslrootcert=ISSUER', byName))).rejects.toThrow('altnames');
      expect(await isEncrypted(urlWith('sslmode=verify-ca&sslrootcert=ISSUER', byName))).toBe(true);
      // Only Linux has a second loopback address.
      if (process.platform !== 'linux') return;
      const forward = (client: Socket): void => {
        const upstream = connect(Number(new URL(server.url).port), '127.0.0.1').on('error', () => undefined);
        client.pipe(upstream).pipe(client);
      };
      await listening('127.0.0.2', forward, (url) =>
        expect(isEncrypted(urlWith('sslmode=verify-full&sslrootcert=ISSUER', url))).rejects.toThrow('127.0.0.2'),
      );
    });

    test("the client's own certificate reaches the server", async () => {
      const { certificate, key } = makeCertificate(folder.path, 'client', { issuer });
      const options = `sslrootcert=ISSUER&sslcert=${certificate}&sslkey=${key}`;
      if (isPostgres) {
        const names = await using(urlWith(options), (db) => db.knex('pg_stat_ssl').pluck('client_dn'));
        return expect(names).toContain('/CN=client');
      }
      await using(server.url, (db) => db.knex.raw("create user holder@'127.0.0.1' require x509"));
      const url = Object.assign(new URL(server.url), { username: 'holder', password: '', pathname: '' }).href;
      expect(await isEncrypted(urlWith(options, url))).toBe(true);
      await expect(isEncrypted(urlWith('sslrootcert=ISSUER', url))).rejects.toThrow('Access denied');
    });

    test('connect_timeout gives up on a server that says nothing', () =>
      listening(
        '127.0.0.1',
        (client) => client.resume(),
        (url) =>
          expect(Database.connect(urlWith('connect_timeout=1', url))).rejects.toThrow(/timeout expired|ETIMEDOUT/),
      ));

    describe('on a server that has none', () => {
      let url: string;
      beforeAll(async () => {
        url = driver.database === 'mysql' ? server.url : h.raw.url;
        // MySQL makes itself a certificate, so the run's own server has one.
        if (driver.database !== 'mysql') return;
        await using(url, async (db) => {
          await db.knex.raw("set global tls_version = ''");
          await db.knex.raw('alter instance reload tls no rollback on error');
        });
      });

      test.each(DEMANDS)('?%s is refused', (options) =>
        expect(Database.connect(urlWith(options, url))).rejects.toThrow(/does not support (SSL|secure)/),
      );

      test('?sslmode=prefer connects in plain text', async () => {
        expect(await isEncrypted(urlWith('sslmode=prefer', url))).toBe(false);
      });

      test('a replica whose URL demands it serves no read', async () => {
        const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
        await using(url, () => undefined, { replicas: [urlWith('ssl-mode=REQUIRED', url)] });
        expect(warn.mock.calls.map(([warning]) => warning)).toEqual([
          expect.stringMatching(/Replica 0 is out of use.*does not support/),
        ]);
        warn.mockRestore();
      });
    });
  },
  { only: ['pg', 'mysql2'], starts: 'server' },
);
