import { describeEachDriver } from '@sluice-orm/testkit';
import { bound, caseWhen, coalesce, concat, from, lower, table, types } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const T = table('sample', (t) => ({
  id: t.int().primaryKey(),
  name: t.varchar(),
  day: t.date(),
  flag: t.boolean(),
  at: t.timestamp(),
  body: t.json<{ name: string }>(),
}));

describeEachDriver('text from different sources', (driver) => {
  const h = useSharedDatabase(driver, [T], (db) =>
    db.batchInsert(
      T,
      ['1', '2020-01-02', 'true'].map((name, i) => ({
        id: i + 1,
        name,
        day: '2020-01-02',
        flag: true,
        at: new Date(0),
        body: { name },
      })),
    ),
  );
  const text = types.text();
  const sources = {
    'a number': [() => T.id.cast(text), [1]],
    'a date': [() => T.day.cast(text), [2]],
    'a boolean': [() => T.flag.cast(text), [3]],
    'an instant': [() => T.at.cast(text), []],
    'a text': [() => T.name.cast(text), [1, 2, 3]],
    'a JSON member': [() => T.body.get('name').cast(text), [1, 2, 3]],
    'a value': [() => bound('true'), [3]],
    'a computed value': [() => lower(bound('TRUE')), [3]],
    'a case': [() => caseWhen(T.flag, 'true').otherwise('no'), [3]],
  } as const;

  describe.each(Object.entries(sources))('%s', (_, [source, ids]) => {
    const found = (condition) => h.db.from(T).where(condition).select(T.id).orderBy(T.id).toList();
    test('is compared with a column', async () => {
      expect(await found(T.name.eq(source()))).toEqual(ids);
    });
    test('is combined with a column', async () => {
      expect(await found(concat(T.name, source()).eq(concat(T.name, T.name)))).toEqual(ids);
      expect(await found(coalesce(source(), T.name).eq(T.name))).toEqual(ids);
    });
    test('is joined on, out of a derived table', async () => {
      const D = from(T).selectDistinct({ id: T.id, text: source() }).as('d');
      expect(
        await h.db
          .from(T)
          .innerJoin(D, D.text.eq(T.name).and(D.id.eq(T.id)))
          .select(T.id)
          .orderBy(T.id)
          .toList(),
      ).toEqual(ids);
    });
    test('is united with a column', async () => {
      expect(await h.db.from(T).select(T.name).unionAll(h.db.from(T).select(source())).count()).toBe(6);
      expect(await h.db.from(T).select(T.name).union(h.db.from(T).select(source())).toList()).toContain('1');
    });
  });
});
