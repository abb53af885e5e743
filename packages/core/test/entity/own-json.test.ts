import { describeEachDriver } from '@sluice-orm/testkit';
import { table, toJson } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

class Person {
  id?: number;
  mentor: Person | null = null;
  pupils?: Person[];

  toJSON(): object {
    return { ...toJson(this), link: `/people/${this.id}` };
  }
}
const People = table('person', Person, (t) => ({
  id: t.int().primaryKey().generated(),
  mentorId: t
    .int()
    .nullable()
    .references(
      () => People,
      (p) => p.mentor,
    ),
  pupils: t.hasMany(() => People.mentorId),
}));

describeEachDriver('a class whose own toJSON builds on toJson', (driver) => {
  const h = useDatabase(driver, [People]);

  test('has it used at every level, and its cycles cut', async () => {
    await h.db.batchInsert(People, [{ mentorId: null }, { mentorId: 1 }]);
    const mentor = await h.db
      .sequenceOf(People)
      .include('pupils')
      .first((p) => p.id.eq(1));
    const json = { id: 1, link: '/people/1', mentor: null, pupils: [{ id: 2, link: '/people/2', mentor: { id: 1 } }] };
    expect(JSON.parse(JSON.stringify([mentor, mentor]))).toEqual([json, json]);
  });
});
