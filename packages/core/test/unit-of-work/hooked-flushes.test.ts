import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Outbox extends Entity {
  id: number;
  name: string;
  queue: string[];
  version: number;
}
const Outbox = entity<Outbox>('Outbox');
const Outboxes = table(
  'outbox',
  Outbox,
  (t) => ({
    id: t.int().primaryKey().generated(),
    name: t.varchar(),
    queue: t.json<string[]>(),
    version: t.int().version(),
  }),
  { hooks: { afterUpdate: (outbox) => void outbox.queue.splice(0) } },
);

describeEachDriver('a flush of a table with hooks', (driver) => {
  const h = useDatabase(driver, [Outboxes], (db) => db.insert(Outboxes, { name: 'old', queue: [] }));
  const outboxes = () => h.db.sequenceOf(Outboxes);

  test('writes what a hook changes back in place, in an entity from outside the unit', async () => {
    const outbox = await outboxes().first();
    await h.db.unitOfWork(() => outbox.queue.push('mail'));
    expect(await outboxes().first()).toMatchObject({ queue: [], version: 3 });
    expect(outbox.changedProperties).toEqual({});
  });

  test('writes a change once when two run at the same time', async () => {
    const outbox = await outboxes().first();
    outbox.name = 'new';
    expect(await Promise.all([outbox.flushChanges(), outbox.flushChanges()])).toEqual([1, 0]);
    expect(await outboxes().first()).toMatchObject({ name: 'new', version: 2 });
  });

  test('inserts an entity once when two add it at the same time', async () => {
    const outbox = Outbox({ name: 'new', queue: [] });
    const outcomes = await Promise.allSettled([outboxes().add(outbox), outboxes().add(outbox)]);
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    expect(await outboxes().count()).toBe(2);
  });
});
