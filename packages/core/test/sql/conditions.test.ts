import { describeEachDriver } from '@sluice-orm/testkit';
import { and, type Condition, entity, type Entity, exists, from, not, table, types, UsageError } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Member extends Entity {
  id: number;
  banned: boolean;
  flags: { trial: boolean };
  sponsor: Member | null;
}
const Member = entity<Member>('Member');
const Members = table('member', Member, (t) => ({
  id: t.int().primaryKey(),
  banned: t.boolean(),
  flags: t.json<{ trial: boolean }>(),
  sponsorId: t
    .int()
    .nullable()
    .references(
      () => Members,
      (m) => m.sponsor,
    ),
}));
type Test = Condition<null, string>;
const DEEP = 10_000;

describeEachDriver('conditions', (driver) => {
  const h = useSharedDatabase(driver, [Members], (db) =>
    db.batchInsert(
      Members,
      [1, 2, DEEP + 1].map((id) => ({ id, banned: id === 2, flags: { trial: id === 1 } })),
    ),
  );
  const members = () => h.db.from(Members).select(Members.id).orderBy(Members.id);
  const each = (make: (i: number) => Test) => Array.from({ length: DEEP }, (_, i) => make(i + 2));

  test.each<[string, (inner: Test, i: number) => Test]>([
    ['and and or', (inner, i) => (i % 2 ? Members.id.gt(0).and(inner) : Members.id.lt(0).or(inner))],
    ['not', (inner) => not(not(inner))],
    ['xor', (inner) => inner.xor(Members.id.lt(0))],
  ])('%s nest 190 deep, and are refused clearly past 200', async (name, wrap) => {
    const nested = (depth: number) =>
      Array.from({ length: depth }).reduce<Test>((inner, _, i) => wrap(inner, i), Members.id.eq(2));
    expect(
      await members()
        .where(nested(name === 'not' ? 95 : 190))
        .toList(),
    ).toEqual([2]);
    expect(() => nested(DEEP)).toThrow(/nested more than 200 deep/);
  });

  test('subqueries nested 10,000 deep, and more values than the database takes, are refused clearly', async () => {
    const nest = () => each((i) => Members.id.eq(i)).reduce((inner) => exists(from(Members).where(inner)));
    expect(nest).toThrow(/nested more than 200 deep/);
    const tooMany = Array.from({ length: 66_000 }, (_, i): Test => Members.id.eq(i)).reduce((left, right) =>
      left.or(right),
    );
    await expect(members().where(tooMany).toList()).rejects.toThrow(/66000 parameters.*inList takes any number/);
    expect(h.events).toEqual([]);
  });

  test('a condition that && drops is refused, and nothing is sent', async () => {
    const sequence = h.db.sequenceOf(Members);
    const row = { id: 1, banned: true, flags: { trial: true } };
    const attempts = [
      () => h.db.delete(Members, (m) => m.id.eq(1) && m.id.gt(0)),
      () => h.db.delete(Members, (m) => m.banned && m.id.gt(0)),
      () => h.db.delete(Members, ({ banned, id }) => banned && id.gt(0)),
      () => h.db.delete(Members, (m) => m.sponsor.banned && m.id.gt(0)),
      () => h.db.delete(Members, (m) => m.flags.get('trial') && m.id.gt(0)),
      () => h.db.delete(Members, (m) => m.id.gt(0).or(m.id.eq(1) && m.id.eq(2))),
      () => h.db.delete(Members, (m) => exists(from(Members).where(m.id.eq(1) && m.id.eq(2)))),
      () => h.db.delete(Members, (m) => (m.banned ? m.id.gt(0) : m.id.lt(0))),
      () => h.db.update(Members, { banned: true }, (m) => m.id.eq(1) && m.id.gt(0)),
      () => h.db.insertOrUpdate(Members, row, { where: (old, excluded) => excluded.banned && old.id.gt(0) }),
      () => sequence.removeIf((m) => m.banned && m.id.gt(0)),
      async () => sequence.filter((m) => m.id.eq(1) && m.id.gt(0)),
      async () => h.db.from(Members).where((m) => m.banned && m.id.gt(0)),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow(/built a condition and dropped it/);
    await expect(h.db.delete(Members, (m) => !m.banned as never)).rejects.toThrow(UsageError);
    expect(h.events).toEqual([]);
  });

  test('the guard lets sound predicates through', async () => {
    const rows = h.db.from(Members);
    const wanted: { id?: number; banned?: boolean } = { banned: true };
    const shared = Members.id.gt(0);
    const queries = [
      rows.where((m) => m.banned),
      rows.where((m) => m.banned.eq(true).and(m.banned).and(shared)),
      rows.where((m) => (wanted.id ? m.id.eq(wanted.id) : m.id.eq(wanted.id || 2))),
      rows.where((m) => and(...(wanted.banned ? [m.banned] : []), m.flags.get('trial').not())),
      rows.where((m) =>
        m.id.inList(
          from(Members)
            .where((inner) => inner.banned)
            .select(Members.id),
        ),
      ),
      rows.where((m) => m.banned.cast(types.int()).plus(1).eq(2)),
    ];
    for (const query of queries) expect(await query.select(Members.id).toList()).toEqual([2]);
  });
});
