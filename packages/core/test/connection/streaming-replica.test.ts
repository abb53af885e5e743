import {
  describeEachDriver,
  startPostgres,
  startPostgresReplica,
  startRelay,
  type TestServer,
} from '@sluice-orm/testkit';
import { ConnectionError, type ConnectOptions, Database, sql, StaleEntityError } from 'sluice-orm';
import { accountOf, Accounts, bankTables, deposit, GuardedAccount, GuardedAccounts, seedBank } from '../fixtures/bank';
import { until, useConnections } from '../fixtures/coordination';

describeEachDriver(
  'a streaming replica',
  () => {
    const connect = useConnections();
    let primary: TestServer;
    let replica: TestServer;
    let warning: jest.SpyInstance;

    beforeAll(async () => {
      warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
      primary = await startPostgres({ durable: true });
      const db = await Database.connect(primary.url);
      await db.createTables(...bankTables, GuardedAccounts);
      await seedBank(db);
      await db.sequenceOf(GuardedAccounts).add(GuardedAccount({ id: 1, owner: 'ann', balance: 100 }));
      await db.close();
      replica = await startPostgresReplica(primary);
    }, 120_000);
    afterAll(async () => {
      warning.mockRestore();
      await Promise.all([replica?.stop(), primary?.stop()]);
    });

    /** `read` tells where the balance of account 1 was read, and what it was. */
    async function application(options: ConnectOptions): Promise<{ db: Database; read(): Promise<string> }> {
      let place = '';
      const db = await connect(primary.url, {
        replicas: [replica.url],
        maxReplicaLagMs: 600_000,
        onQuery: (event) => (place = event.replica === 0 ? 'replica' : 'primary'),
        ...options,
      });
      return { db, read: () => accountOf(db, 1).then(({ balance }) => `${place} ${balance}`) };
    }

    async function whilePaused(work: () => Promise<void>): Promise<void> {
      const { knex } = await connect(replica.url);
      await knex.raw('select pg_wal_replay_pause()');
      await until(
        async () => (await knex.raw('select pg_get_wal_replay_pause_state() as state')).rows[0].state === 'paused',
      );
      await work().finally(() => knex.raw('select pg_wal_replay_resume()'));
    }

    test('while it is paused, reads lag and no update is lost', async () => {
      const { db, read } = await application({});
      await until(async () => (await read()) === 'replica 100');
      await whilePaused(async () => {
        const guarded = db.sequenceOf(GuardedAccounts);
        for (let i = 0; i < 2; i++) {
          await db.unitOfWork(async () => {
            (await accountOf(db, 1)).balance += 1;
            (await guarded.first()).balance += 1;
          });
        }
        expect([await read(), await db.usePrimary(read)]).toEqual(['replica 100', 'primary 102']);
        for (const outdated of [await accountOf(db, 1), await guarded.first()]) {
          outdated.balance += 1;
          await expect(outdated.flushChanges()).rejects.toThrow(StaleEntityError);
        }
      });
      await until(async () => (await read()) === 'replica 102');
      await deposit(db, 1, -2);
    });

    test('once it is too far behind it gets no reads, until it has caught up', async () => {
      const { db, read } = await application({ maxReplicaLagMs: 1000 });
      await until(async () => (await read()) === 'replica 100');
      await whilePaused(async () => {
        await deposit(db, 1, 1);
        await until(async () => (await read()) === 'primary 101');
        const started = await application({});
        expect(await started.read()).toBe('primary 101');
      });
      await until(async () => (await read()) === 'replica 101');
      await deposit(db, 1, -1);
    });

    test('a read that it drops runs again on the primary, and it is used again when it answers', async () => {
      const relay = await startRelay(replica.url);
      const { read } = await application({ replicas: [relay.url] });
      try {
        await until(async () => (await read()) === 'replica 100');
        relay.cutOnce('after', (packet) => packet.includes('sluice_') || packet.includes('account'));
        expect(await read()).toBe('primary 100');
        expect(warning).toHaveBeenCalledWith(expect.stringContaining('Replica 0 is out of use'), expect.anything());
        await until(async () => (await read()) === 'replica 100');
      } finally {
        await relay.stop();
      }
    });

    test('it goes on serving while the primary is unreachable', async () => {
      const relay = await startRelay(primary.url);
      const db = await connect(relay.url, { replicas: [replica.url], maxReplicaLagMs: 600_000 });
      await until(async () => (await db.sequenceOf(Accounts).count(() => sql`pg_is_in_recovery()`)) === 2);
      await relay.stop();
      await expect(deposit(db, 1, 1)).rejects.toThrow(ConnectionError);
      expect((await accountOf(db, 1)).balance).toBe(100);
    });

    test('when it is stopped under load no read fails, and an application still starts', async () => {
      const { read } = await application({});
      await until(async () => (await read()) === 'replica 100');
      let isStopped = false;
      const reader = async (): Promise<void> => {
        while (!isStopped) expect(await read()).toMatch(/ 100$/);
      };
      await Promise.all([reader(), reader(), reader(), replica.stop().then(() => (isStopped = true))]);
      expect(await read()).toBe('primary 100');
      expect(await (await application({})).read()).toBe('primary 100');
    });
  },
  { only: ['pg'], starts: 'server' },
);
