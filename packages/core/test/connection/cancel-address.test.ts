// A cancellation needs a second connection. No socket is opened here: each library is a stub that notes the address.
import { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { mysql2 } from '../../src/databases/mysql/drivers/mysql2';
import { pg } from '../../src/databases/postgres/drivers/pg';
import type { DriverKind } from '../../src/ports/database';

/** Cancels through a knex instance that was given a pool, and so has no settings. */
async function cancel(kind: DriverKind, library: object, connectionPool: object, connection: object): Promise<void> {
  const client = { driver: library, config: { connectionPool }, connectionSettings: {} };
  const options = { ownsKnex: false, ownsConnections: false, preparedStatements: undefined };
  await kind.create({ client } as unknown as Knex, options).cancel!(connection);
}

describe('a cancellation on MySQL', () => {
  async function callsFor(config: object): Promise<unknown[]> {
    const calls: unknown[] = [];
    class Connection extends EventEmitter {
      constructor(readonly options: { config: object }) {
        super();
        calls.push(options.config);
      }
      readonly config = {};
      query = ({ sql }: { sql: string }, done: (error: null, rows: []) => void) => (calls.push(sql), done(null, []));
      end = () => calls.push('end');
    }
    await cancel(mysql2, { Connection }, {}, { config, threadId: 7 });
    return calls;
  }

  test.each([
    { host: 'db.invalid', port: 3307, user: 'app', password: 'secret', ssl: { ca: 'text' } },
    { socketPath: '/nowhere/mysql.sock' },
    { stream: () => undefined },
  ])("goes to the connection's own server, with its settings: %j", async (config) => {
    expect(await callsFor(config)).toEqual([config, 'kill query 7', 'end']);
  });

  test('does not connect where the application has handed over a single socket', async () => {
    expect(await callsFor({ host: 'localhost', stream: new EventEmitter() })).toEqual([]);
  });
});

describe('a cancellation on PostgreSQL', () => {
  async function addressesFor(host: string, socket: object, options?: object): Promise<unknown[]> {
    const addresses: unknown[] = [];
    class Wire extends EventEmitter {
      readonly stream = socket;
      connect(...address: unknown[]): void {
        addresses.push(address);
        this.emit('end');
      }
    }
    await cancel(pg, {}, { options }, { host, port: 1, connection: new Wire() });
    return addresses;
  }

  test('goes where the open socket leads, whatever the name of the host stands for', async () => {
    const socket = { remoteAddress: '192.0.2.1', remotePort: 2 };
    expect(await addressesFor('localhost', socket)).toEqual([[2, '192.0.2.1']]);
    expect(await addressesFor('/nowhere', {})).toEqual([['/nowhere/.s.PGSQL.1']]);
  });

  test("goes through the application's own sockets, or does not connect", async () => {
    expect(await addressesFor('db.invalid', {}, { stream: () => undefined })).toEqual([[1, 'db.invalid']]);
    expect(await addressesFor('localhost', {})).toEqual([]);
  });
});
