import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, StaleEntityError, table, UsageError } from 'sluice-orm';
import { undone, useDatabase } from '../fixtures/harness';

interface Page extends Entity {
  id: number;
  title: string;
  edits: number;
  deletedAt: Date | null;
}
const Page = entity<Page>('Page');
const Pages = table('page', Page, (t) => ({
  id: t.int().primaryKey(),
  title: t.varchar(),
  edits: t.int().default(0).generatedOnUpdate(),
  deletedAt: t.timestamp().deletedAt(),
}));

const COUNT_EDITS = {
  sqlite: [
    'create trigger counting after update of title, deleted_at on page begin update page set edits = edits + 1 where id = new.id; end',
  ],
  mysql: ['create trigger counting before update on page for each row set new.edits = new.edits + 1'],
  postgres: [
    'create function counting() returns trigger language plpgsql as $$ begin new.edits = new.edits + 1; return new; end $$',
    'create trigger counting before update on page for each row execute function counting()',
  ],
};

describeEachDriver('a column that the database sets on update', (driver) => {
  const h = useDatabase(driver, [Pages], (db) =>
    db.batchInsert(
      Pages,
      [1, 2].map((id) => ({ id, title: 'new' })),
    ),
  );
  const pages = () => h.db.sequenceOf(Pages).sortedBy((p) => p.id);

  beforeEach(async () => {
    for (const statement of COUNT_EDITS[driver.dialect]) await h.raw.query(statement);
  });

  test('is read back after each way of updating an entity', async () => {
    const page = await pages().first();
    page.title = 'a';
    await page.flushChanges();
    const byKey = Page({ id: 1, title: 'b' });
    await pages().update(byKey);
    const upserted = await pages().upsert(Page({ id: 1, title: 'c' }));
    expect([page.edits, byKey.edits, upserted.edits]).toEqual([1, 2, 3]);
    await page.delete();
    expect(page.edits).toBe(4);
  });

  test('is up to date within a guarded unit, for conditions too', async () => {
    await h.db.unitOfWork(
      async () => {
        const all = await pages().toList();
        for (const page of all) page.title = 'a';
        expect(await pages().count((p) => p.edits.eq(1))).toBe(2);
        expect(all.map((p) => p.edits)).toEqual([1, 1]);
        all[0]!.title = 'b';
        await pages().purge(all[1]!);
      },
      { guard: 'reads' },
    );
    expect(await pages().map((p) => p.edits)).toEqual([2]);
  });

  test('can be written, and then shows what the database made of that', async () => {
    const page = await pages().first();
    Object.assign(page, { title: 'a', edits: 10 });
    await page.flushChanges();
    expect([page.edits, await page.flushChanges()]).toEqual([11, 0]);
  });

  test('is guarded where the program writes it', async () => {
    const page = await pages().first();
    const overwrite = async () => {
      const own = await pages().first();
      await h.db.knex('page').update({ title: 'theirs' });
      own.edits = page.edits + 5;
    };
    await expect(h.db.unitOfWork(overwrite, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
  });

  test('has its old value again after a rollback', async () => {
    const page = await pages().first();
    await undone(h.db, async () => {
      page.title = 'a';
      await page.flushChanges();
      expect(page.edits).toBe(1);
    });
    expect(page.edits).toBe(0);
  });
});

test('a key or a version cannot be generatedOnUpdate()', () => {
  expect(() => table('a', (t) => ({ id: t.int().primaryKey().generatedOnUpdate() }))).toThrow(UsageError);
  expect(() => table('a', (t) => ({ v: t.int().version().generatedOnUpdate() }))).toThrow(UsageError);
});
