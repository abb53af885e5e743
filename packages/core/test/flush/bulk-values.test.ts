import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, InvalidValueError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Visit extends Entity {
  id: number;
  at: Date;
  note: string | null;
}
const Visit = entity<Visit>('Visit');
const Visits = table('visit', Visit, (t) => ({
  id: t.int().primaryKey(),
  at: t.timestamp(),
  note: t.text().nullable(),
}));

describeEachDriver('the values of new rows', (driver) => {
  const h = useDatabase(driver, [Visits]);
  const visits = () => h.db.sequenceOf(Visits).sortedBy((v) => v.id);

  test('a Date that is edited while its insert is in flight is written as it was, and stays changed', async () => {
    const visit = Visit({ id: 1, at: new Date(1000), note: null });
    const adding = visits().addAll([visit, Visit({ id: 2, at: new Date(1000), note: null })]);
    visit.at.setTime(2000);
    await adding;
    expect((await visits().first()).at).toEqual(new Date(1000));
    expect(visit.changedProperties).toEqual({ at: { from: new Date(1000), to: new Date(2000) } });
  });

  test.each([new Date(NaN), new Date('+010000-01-01T00:00:00Z'), {}, []])('%p is no instant', async (at) => {
    const adding = visits().addAll([Visit({ id: 1, at: at as Date })]);
    await expect(adding).rejects.toThrow(InvalidValueError);
    expect(h.events).toEqual([]);
  });

  test('rows of a batch may have their keys in any order, and what they inherit does not count', async () => {
    const at = new Date(0);
    const heir = Object.assign(Object.create({ note: 'inherited', other: 1 }), { at, id: 3 });
    await h.db.batchInsert(Visits, [{ id: 1, at, note: 'a' }, { note: 'b', id: 2, at }, heir]);
    expect((await visits().toList()).map(({ id, note }) => `${id} ${note}`)).toEqual(['1 a', '2 b', '3 null']);
    const withUnknownKey = h.db.batchInsert(Visits, [{ id: 4, at }, { id: 5, when: at } as never]);
    await expect(withUnknownKey).rejects.toMatchObject({ position: 1, property: 'when' });
  });
});
