import { describeEachDriver } from '@sluice-orm/testkit';
import { and, type Condition, or, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const Members = table('member', (t) => ({ id: t.int().primaryKey(), banned: t.boolean() }));
const DEEP = 10_000;

describeEachDriver('conditions', (driver) => {
  const h = useSharedDatabase(driver, [Members], (db) =>
    db.batchInsert(
      Members,
      [1, 2, DEEP + 1].map((id) => ({ id, banned: id === 2 })),
    ),
  );
  const members = () => h.db.from(Members).select(Members.id).orderBy(Members.id);
  const each = (make: (i: number) => Condition<null, string>) => Array.from({ length: DEEP }, (_, i) => make(i + 2));

  test('10,000 conditions of one connective work, however they are put together', async () => {
    const others = each((i) => Members.id.neq(i));
    const ranges = each((i) => Members.id.between(i, i));
    expect(
      await members()
        .where(and(...others))
        .toList(),
    ).toEqual([1]);
    expect(
      await members()
        .where(ranges.reduce((left, right) => left.or(right)))
        .toList(),
    ).toEqual([2, DEEP + 1]);
    expect(
      await members()
        .where(others.reduce((right, left) => left.and(right)))
        .count(),
    ).toBe(1);
    expect(await others.reduce((query, other) => query.where(other), members()).toList()).toEqual([1]);
    const pairs = or(...each((i) => Members.id.eq(i).and(Members.banned)));
    expect(
      await h.db.update(
        Members,
        (m) => ({ banned: m.banned.and(pairs) }),
        () => pairs,
      ),
    ).toBe(1);
  });
});
