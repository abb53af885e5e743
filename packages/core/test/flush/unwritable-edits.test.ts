import { from, table, type UnitOfWork } from 'sluice-orm';
import { describeEachKind, type EntityKind, errorOf } from '../fixtures/entity-kinds';

interface Lamp {
  id: number;
  watts: number;
}
interface Reading {
  watts: number;
}

function lampsOf(kind: EntityKind) {
  const [LampType, newLamp] = kind.define<Lamp>('Lamp');
  const Lamps = table('lamp', LampType, (t) => ({ id: t.int().primaryKey(), watts: t.int() }));
  const LitLamps = table(
    'lit_lamp',
    kind.define<Lamp>('LitLamp')[0],
    (t) => ({ id: t.int().primaryKey(), watts: t.int() }),
    {
      view: () => from(Lamps).select({ id: Lamps.id, watts: Lamps.watts }),
    },
  );
  const Readings = table('reading', kind.define<Reading>('Reading')[0], (t) => ({ watts: t.int() }));
  const seed = ['insert into lamp (id, watts) values (1, 40), (2, 60)', 'insert into reading (watts) values (38)'];
  return { Lamps, LitLamps, Readings, newLamp, tables: [Lamps, LitLamps, Readings], seed };
}

describeEachKind('an edit that cannot be written', lampsOf, ({ h, rows, Lamps, LitLamps, Readings, newLamp }) => {
  const lamps = () => h.db.sequenceOf(Lamps).sortedBy((l) => l.id);
  const stored = async () => (await rows('select watts from lamp order by id')).flat();

  test.each<[string, string, (uow: UnitOfWork) => unknown]>([
    ['of a view', 'view', async () => ((await h.db.sequenceOf(LitLamps).first()).watts = 1)],
    ['of a table without a key', 'primary key', async () => ((await h.db.sequenceOf(Readings).first()).watts = 1)],
    ['of a key', 'is the key of a stored entity', async () => ((await lamps().first()).id = 9)],
    [
      'of a deleted entity',
      'was changed after its row was deleted',
      async () => {
        const lamp = await lamps().first();
        await lamps().delete(lamp);
        lamp.watts = 1;
      },
    ],
  ])('%s fails the unit', async (_, message, edit) => {
    const unit = h.db.unitOfWork(async (uow) => {
      (await lamps().toList())[1].watts = 0;
      await edit(uow);
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', message));
    expect(await stored()).toEqual([40, 60]);
  });

  test('of a deleted entity is written if the entity is added again', async () => {
    await h.db.unitOfWork(async (uow) => {
      const lamp = await lamps().first();
      await lamps().delete(lamp);
      lamp.watts = 1;
      await lamps().count();
      uow.add(Lamps, lamp);
    });
    expect(await stored()).toEqual([1, 60]);
  });

  test("guard: 'reads' refuses an entity without a key, which it could not read again", async () => {
    const work = async () => ((await lamps().first()).watts = (await h.db.sequenceOf(Readings).first()).watts);
    await expect(h.db.unitOfWork(work, { guard: 'reads' })).rejects.toEqual(
      errorOf('UsageError', 'Read it with mapColumns'),
    );
  });

  test("guard: 'reads' checks an entity of a view", async () => {
    const work = async (uow: UnitOfWork) => {
      const { watts } = await h.db.sequenceOf(LitLamps).first();
      await rows('update lamp set watts = 0');
      uow.add(Lamps, newLamp({ id: 3, watts }));
    };
    await expect(h.db.unitOfWork(work, { guard: 'reads' })).rejects.toEqual(
      errorOf('StaleEntityError', 'watts has been changed'),
    );
  });
});
