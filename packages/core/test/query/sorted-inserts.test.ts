import { describeEachDriver } from '@sluice-orm/testkit';
import { bound, caseWhen, concat, count, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Sales = table('sales', (t) => ({
  price: t.decimal({ precision: 6, scale: 2 }),
  day: t.date(),
  shop: t.varchar(),
}));
const Notes = table('notes', (t) => ({
  id: t.int().primaryKey().generated(),
  text: t.varchar(),
  at: t.datetime().nullable(),
  size: t.enum(['small', 'large']).nullable(),
}));

describeEachDriver('insertTo', (driver) => {
  const h = useDatabase(driver, [Sales, Notes], (db) =>
    db.batchInsert(Sales, [
      { price: '10.00', day: '2021-01-02', shop: 'b' },
      { price: '9.00', day: '2021-01-01', shop: 'a' },
      { price: '10.00', day: '2021-01-02', shop: 'b' },
      { price: '100.00', day: '2021-01-03', shop: 'c' },
    ]),
  );
  const notes = () => h.db.from(Notes).orderBy(Notes.id);
  const texts = () => notes().select(Notes.text).toList();

  test('inserts distinct rows in their order', async () => {
    await h.db.from(Sales).selectDistinct({ text: Sales.shop }).orderBy(Sales.shop.desc()).insertTo(Notes);
    expect(await texts()).toEqual(['c', 'b', 'a']);
  });

  test('sorts and limits distinct rows by what is selected, not by what is stored', async () => {
    const prices = h.db.from(Sales).selectDistinct({ text: Sales.price });
    await prices
      .orderBy((row) => row.text)
      .limit(2)
      .insertTo(Notes);
    expect(await texts()).toEqual(['9.00', '10.00']);
  });

  test('converts each column of sorted distinct rows', async () => {
    await h.db
      .from(Sales)
      .selectDistinct({ text: concat(Sales.shop, '!'), at: Sales.day, size: bound('small' as const) })
      .orderBy((row) => [row.at.desc(), row.text])
      .offset(2)
      .insertTo(Notes);
    expect(await notes().toList()).toEqual([{ id: 1, text: 'a!', at: '2021-01-01T00:00:00', size: 'small' }]);
  });

  test('takes rows that are grouped by a label', async () => {
    await h.db
      .from(Sales)
      .select({ text: caseWhen(Sales.price.gt('50'), 'dear').otherwise('cheap') })
      .groupBy((row) => row.text)
      .orderBy(count().desc())
      .insertTo(Notes);
    expect(await texts()).toEqual(['cheap', 'dear']);
  });
});
