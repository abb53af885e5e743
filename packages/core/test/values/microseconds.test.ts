import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  entity,
  type Entity,
  InvalidValueError,
  max,
  now,
  StaleEntityError,
  table,
  types,
  validatorForCreate,
} from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Tick extends Entity {
  at: Date;
  n: number;
  marks: Mark[];
}
interface Mark extends Entity {
  id: number;
  tick: Tick;
}
interface Event extends Entity {
  at: string;
  endedAt: string | null;
  seenAt: string;
  changedAt: string;
}
const Tick = entity<Tick>('Tick');
const Mark = entity<Mark>('Mark');
const Event = entity<Event>('Event');

const Ticks = table('tick', Tick, (t) => ({
  at: t.timestamp().primaryKey().default(now()),
  n: t.int(),
  marks: t.hasMany(() => Marks.tickAt),
}));
const Marks = table('mark', Mark, (t) => ({
  id: t.int().primaryKey(),
  tickAt: t.timestamp().references(
    () => Ticks,
    (m) => m.tick,
  ),
}));
const Events = table('event', Event, (t) => ({
  at: t.timestamp().asString().primaryKey(),
  endedAt: t.timestamp().asString().nullable(),
  seenAt: t.timestamp().default(now()).asString(),
  changedAt: t.timestamp().asString().updatedAt(),
}));

interface Slot extends Entity {
  id: number;
  at: Date;
}
const Slot = entity<Slot>('Slot');
const Slots = table('slot', Slot, (t) => ({ id: t.int().primaryKey(), at: t.timestamp().unique() }));

const FRACTIONS = ['123', '123001', '123450', '123999'];

describeEachDriver('a timestamp key with microseconds', (driver) => {
  const h = useDatabase(driver, [Ticks, Marks]);
  const ticks = () => h.db.sequenceOf(Ticks).sortedBy((t) => t.n);
  const zone = driver.dialect === 'postgres' ? '+00' : '';

  beforeEach(async () => {
    for (const [n, fraction] of FRACTIONS.entries()) {
      const at = `1969-05-06 07:08:09.${fraction}${zone}`;
      await h.raw.query('insert into tick values (?, ?)', [at, n]);
      await h.raw.query('insert into mark values (?, ?)', [n, at]);
    }
  });

  test('gives each row an entity of its own, which writes to that row', async () => {
    await h.db.unitOfWork(
      async () => {
        const all = await ticks().toList();
        expect(all.map(({ at, n }) => [at, n])).toEqual(
          [0, 1, 2, 3].map((n) => [new Date('1969-05-06T07:08:09.123Z'), n]),
        );
        expect(await ticks().findById(all[2]!.at)).toBe(all[2]);
        for (const tick of all.slice(1)) tick.n += 10;
      },
      { guard: 'writes' },
    );
    const last = await ticks().last();
    await h.db.delete(Marks, (m) => m.tickAt.eq(last.at));
    await last.delete();
    const second = await ticks().first((t) => t.n.eq(11));
    await h.db.updateAll(Ticks, (t) => ({ n: t.n.plus(1) }));
    await second.refresh();
    expect([second.n, await ticks().map((t) => t.n)]).toEqual([12, [1, 12, 13]]);
  });

  test('is followed by references and includes', async () => {
    const marks = h.db.sequenceOf(Marks).sortedBy((m) => m.id);
    expect(await marks.map((m) => m.tick.n)).toEqual([0, 1, 2, 3]);
    await h.db.unitOfWork(async () => {
      const all = await ticks().include('marks').toList();
      all[2]!.marks.push(Mark({ id: 9 }));
      (await marks.first()).tick = all[3]!;
    });
    expect(
      await ticks()
        .include('marks')
        .map((t) => t.marks.map((m) => m.id)),
    ).toEqual([[], [1], [2, 9], [0, 3]]);
  });

  test('that the database has made finds its row again', async () => {
    const tick = await ticks().add(Tick({ n: 7, marks: [Mark({ id: 7 })] }));
    tick.n = 8;
    await tick.flushChanges();
    await h.db.unitOfWork(async () => void ((await ticks().last()).n += 1));
    expect((await h.db.sequenceOf(Marks).findById(7))!.tick.n).toBe(9);
  });

  test('is dropped from a Date that is changed in place', async () => {
    const at = await h.db.from(Ticks).where(Ticks.n.eq(3)).select(Ticks.at).first();
    at.setUTCFullYear(2001);
    await h.db.insert(Ticks, { at, n: 4 });
    expect((await ticks().findById(new Date('2001-05-06T07:08:09.123Z')))?.n).toBe(4);
  });

  testIf(driver.dialect === 'sqlite')('finds its row in whatever spelling SQLite holds it', async () => {
    await h.raw.query("insert into tick values ('2020-01-01T10:00:00+02:00', 4), ('2020-01-02 00:00:00.500000', 5)");
    await h.db.unitOfWork(() => ticks().forEach((tick) => void (tick.n += 1)));
    expect(await ticks().map((t) => t.n)).toEqual([1, 2, 3, 4, 5, 6]);
  });
});

describeEachDriver('a timestamp as a string', (driver) => {
  const h = useDatabase(driver, [Events]);
  const events = () => h.db.sequenceOf(Events).sortedBy((e) => e.at);
  const INSTANTS = [
    '0001-01-01T00:00:00.000001Z',
    '2021-01-31T23:59:00.000000Z',
    '2021-01-31T23:59:00.000010Z',
    '2021-01-31T23:59:00.120000Z',
    '9999-12-31T23:59:59.999999Z',
  ];

  test('keeps microseconds in values, conditions and orders', async () => {
    await events().addAll(INSTANTS.toReversed().map((at) => Event({ at, endedAt: at })));
    expect(await events().map((e) => [e.at, e.endedAt])).toEqual(INSTANTS.map((at) => [at, at]));
    expect(await events().count((e) => e.endedAt.gt('2021-02-01T01:59:00.000009+02:00'))).toBe(3);
    expect(await events().count((e) => e.at.inList(INSTANTS.slice(0, 3)))).toBe(3);
    expect(await events().count((e) => e.at.lt(now().cast(types.timestamp().asString())))).toBe(4);
    expect(await h.db.from(Events).select(max(Events.endedAt)).first()).toBe(INSTANTS[4]);
  });

  test('a change of one microsecond is written, and another spelling of the same instant is not', async () => {
    const event = await events().add(Event({ at: INSTANTS[2], endedAt: INSTANTS[2] }));
    for (const time of [event.seenAt, event.changedAt]) expect(time).toMatch(/^2\d{3}-.*\.\d{6}Z$/);
    event.endedAt = '2021-02-01T00:59:00.00001+01:00';
    expect(await event.flushChanges()).toBe(0);
    event.endedAt = INSTANTS[1]!;
    expect(await event.flushChanges()).toBe(1);
    expect((await events().first()).endedAt).toBe(INSTANTS[1]);
  });

  test('refuses what is no instant, in a write and in a validator', async () => {
    const validator = validatorForCreate(Events, ['at']);
    expect(validator.parse({ at: '2021-02-01T00:59:00.00001+01:00' })).toEqual({ at: INSTANTS[2] });
    for (const at of ['2021-01-31T23:59:00', '2021-02-30T00:00:00Z', '2021-01-31T23:59:00.0000001Z', new Date()]) {
      await expect(events().add(Event({ at: at as string }))).rejects.toThrow(InvalidValueError);
      expect(() => validator.parse({ at })).toThrow(InvalidValueError);
    }
  });
});

describeEachDriver('a unique timestamp that gains microseconds', (driver) => {
  const h = useDatabase(driver, [Slots]);
  const slots = () => h.db.sequenceOf(Slots);
  const add = () => slots().add(Slot({ id: 1, at: new Date('2021-05-06T07:08:09.123Z') }));
  const finer = `2021-05-06 07:08:09.123456${driver.dialect === 'postgres' ? '+00' : ''}`;
  const shift = () => h.db.knex.raw('update slot set at = ?', [finer]);

  test('has them after the next load', () =>
    h.db.unitOfWork(async () => {
      const slot = await add();
      await shift();
      await slots().locking().first();
      expect(await slots().count((s) => s.at.eq(slot.at))).toBe(1);
    }));

  test('is written when it is assigned', async () => {
    await add();
    await shift();
    const { at } = await slots().first();
    await h.db.deleteAll(Slots);
    const slot = await add();
    slot.at = at;
    await slot.flushChanges();
    expect(await slots().count((s) => s.at.eq(at))).toBe(1);
  });

  test('is noticed by a guard', async () => {
    await add();
    const work = async () => {
      const slot = await slots().first();
      await shift();
      slot.at = new Date(0);
    };
    await expect(h.db.unitOfWork(work, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
  });
});
