import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  coalesce,
  entity,
  type Entity,
  now,
  rowNumber,
  sql,
  sqlFunction,
  table,
  type Typed,
  types,
  UnsupportedError,
  UsageError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Post extends Entity {
  id: number;
  body: string;
  data: { n: number };
  endsAt: Date | null;
}
const Posts = table('post', entity<Post>('Post'), (t) => ({
  id: t.int().primaryKey(),
  body: t.text(),
  data: t.json<{ n: number }>(),
  endsAt: t.timestamp().nullable(),
}));

const START = 'é'.repeat(1100);
const ROWS = ['b', 'b', 'a'].map((end, i) => ({ id: i + 1, body: START + end, data: { n: 3 - i } }));

describeEachDriver('orders that cursor pages may not be able to follow', (driver) => {
  const h = useSharedDatabase(driver, [Posts], (db) => db.batchInsert(Posts, ROWS));

  async function pagedBy(key: Typed): Promise<number[]> {
    const sorted = h.db.sequenceOf(Posts).sortedBy(() => key);
    const ids: number[] = [];
    for (let cursor: string | null | undefined; cursor !== null && ids.length < 9;) {
      const page = await sorted.cursorPage({ size: 1, cursor });
      ids.push(...page.items.map(({ id }) => id));
      cursor = page.nextCursor;
    }
    return ids;
  }

  test('one that differs in each statement is refused before any SQL', async () => {
    const unsteady = [
      rowNumber().over(),
      sqlFunction('random', types.double()),
      sql.of(types.double())`RAND ()`.plus(1),
      coalesce(Posts.endsAt, now()),
    ];
    for (const key of unsteady) await expect(pagedBy(key)).rejects.toThrow(UsageError);
    expect(h.events).toEqual([]);
    expect(await pagedBy(Posts.endsAt.lt(now()))).toEqual([1, 2, 3]);
  });

  test('long texts that start alike are paged in full, or refused', async () => {
    if (driver.dialect === 'mysql') await expect(pagedBy(Posts.body)).rejects.toThrow(/by their start/);
    else expect(await pagedBy(Posts.body)).toEqual([3, 1, 2]);
  });

  test('JSON is paged, or refused', async () => {
    if (driver.database === 'mysql') await expect(pagedBy(Posts.data)).rejects.toThrow(UnsupportedError);
    else expect(await pagedBy(Posts.data)).toEqual([3, 2, 1]);
  });

  testIf(driver.database === 'mysql')('pages that would never end are refused', async () => {
    // The number sorts as one, and its declared type makes the cursor a rounded decimal.
    const key = sql.of(types.decimal({ precision: 3, scale: 1 }))`${Posts.id} / 7`;
    await expect(pagedBy(key)).rejects.toThrow(/never end/);
  });
});
