import {
  describeEachDriver,
  hasMysqlOrMariaDb,
  hasPostgres,
  startMysqlOrMariaDb,
  startPostgres,
} from '@sluice-orm/testkit';
import knex from 'knex';
import { existsSync } from 'node:fs';

const kinds = {
  pg: {
    installed: hasPostgres,
    start: startPostgres,
    folder: "current_setting('data_directory')",
    utcOffset: 'extract(timezone from now())::int',
  },
  mysql2: {
    installed: hasMysqlOrMariaDb,
    start: startMysqlOrMariaDb,
    folder: '@@datadir',
    utcOffset: 'timestampdiff(second, utc_timestamp(), now())',
  },
};

describeEachDriver(
  'a throwaway server',
  (driver) => {
    const kind = kinds[driver.name];

    async function connected(url, use) {
      const client = knex({ client: driver.name, connection: url, log: { warn() {} } });
      try {
        return await use(client);
      } finally {
        await client.destroy();
      }
    }

    (kind.installed ? test : test.skip)('is not on UTC, survives a restart and leaves nothing behind', async () => {
      const server = await kind.start();
      const evaluate = async (sql) => (await connected(server.url, (c) => c.first(c.raw(`${sql} as v`)))).v;
      let folder;
      try {
        folder = await evaluate(kind.folder);
        expect(existsSync(folder)).toBe(true);
        expect(await evaluate(kind.utcOffset)).toBe(5 * 3600 + 45 * 60);

        await connected(server.url, async (client) => {
          await client.raw('create table kept as select 42 as id');
          const connection = await client.client.acquireConnection();
          const cut = new Promise((resolve) => connection.once('error', resolve));
          await server.restart();
          await cut;
          await client.client.releaseConnection(connection);
        });
        expect(await evaluate('(select id from kept)')).toBe(42);
      } finally {
        await server.stop();
      }
      expect(existsSync(folder)).toBe(false);
      await expect(evaluate('1')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    });
  },
  { only: ['pg', 'mysql2'] },
);
