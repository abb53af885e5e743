import { describeEachKind, PROXIES } from '../fixtures/entity-kinds';
import { walletQueries, walletsOf } from '../fixtures/wallets';

describeEachKind(
  'an edit in place of a streamed entity',
  walletsOf,
  (setting) => {
    const { h, rows, Wallets } = setting;
    const { wallets } = walletQueries(setting);

    test('is written whether it is made at once or long after the stream has moved on', async () => {
      await h.db.batchInsert(
        Wallets,
        Array.from({ length: 10_100 }, (_, i) => ({ id: i + 3, owner: 'cy', coins: 0, tags: [] })),
      );
      let held!: string[];
      await h.db.unitOfWork(async () => {
        for await (const { id, tags } of wallets().stream()) {
          if (id === 1) tags.push('early');
          if (id === 2) held = tags;
        }
        held.push('late');
      });
      expect(held).toEqual(['late']);
      expect(await rows("select tags from wallet where tags <> '[]' order by id")).toEqual([
        ['["early"]'],
        ['["late"]'],
      ]);
    });
  },
  { kinds: [PROXIES], only: ['better-sqlite3'] },
);
