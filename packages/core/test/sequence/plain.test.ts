import { types } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { entity, mapped, table, toJson } from 'sluice-orm';
import { errorOf, INSTANCES, PROXIES, rolledBack } from '../fixtures/entity-kinds';
import { useSharedDatabase } from '../fixtures/harness';
import { including, inKeyOrder, jsonText, randomQueries, schoolOf, type Untyped } from '../fixtures/school';

/** Every object beneath a value that is neither an array nor a `Date`. */
function objectsIn(value: unknown): object[] {
  if (typeof value !== 'object' || value === null || types.isDate(value)) return [];
  return [...(Array.isArray(value) ? [] : [value]), ...Object.values(value).flatMap(objectsIn)];
}

const isPlain = (object: object): boolean =>
  !types.isProxy(object) &&
  Object.getPrototypeOf(Object.getPrototypeOf(object)) === null &&
  Reflect.ownKeys(object).length === Object.keys(object).length;

describeEachDriver('plain()', (driver) => {
  const h = useSharedDatabase(driver, schoolOf(PROXIES).tables, schoolOf(PROXIES).seed);
  const onCampus = <T>(work: () => Promise<T>): Promise<T> => h.db.withScope({ campus: 1 }, work);

  describe.each([PROXIES, INSTANCES])('of $name', (kind) => {
    const school = schoolOf(kind);
    const teachers = (): Untyped => inKeyOrder(h.db, school, 'Teachers');

    test('gives the graph that the JSON of the entities has, whatever is included', async () => {
      const proxies = schoolOf(PROXIES);
      await fc.assert(
        fc.asyncProperty(randomQueries(3), fc.boolean(), fc.boolean(), ([name, includes], isPlainFirst, isFew) =>
          onCampus(async () => {
            const limited = (all: Untyped): Untyped => (isFew ? all.take(3) : all);
            const all = limited(inKeyOrder(h.db, school, name));
            const found = await (
              isPlainFirst ? including(all.plain(), includes) : including(all, includes).plain()
            ).toList();
            const entities = await including(limited(inKeyOrder(h.db, proxies, name)), includes).toList();
            expect(JSON.parse(jsonText(found))).toEqual(JSON.parse(jsonText(entities)));
            expect(objectsIn(found).every(isPlain)).toBe(true);
          }),
        ),
        { numRuns: Number(process.env.SLUICE_TEST_RUNS ?? 12) },
      );
    });

    test('keeps dates and bigints, leaves out hidden columns, and cuts the way back to its key', async () => {
      const found = await teachers().include('desk').plain().findById(2);
      expect(structuredClone(found)).toEqual(found);
      expect(found).toStrictEqual({
        id: 2,
        name: 't2',
        rank: 2,
        address: { city: null },
        hired: new Date(1.5e12 + 2),
        left: null,
        mentor: { id: 0 },
        desk: { id: 2n ** 60n + 2n, rank: 2, teacher: { id: 2 } },
      });
    });

    test('sees the pending changes of a unit, even those made in place, and adds nothing to it', async () => {
      await onCampus(() =>
        rolledBack(h.db, async () => {
          const teacher = await teachers().include('courses').findById(2);
          const plain = teachers().include('courses').plain();
          teacher.hired.setTime(5000);
          expect((await plain.findById(2)).hired).toEqual(new Date(5000));
          for (const read of [
            () => plain.findById(2),
            () => plain.find((e: Untyped) => e.id.eq(2)),
            async () => (await plain.toList())[1],
          ]) {
            teacher.courses[0].notes.text += '+';
            expect((await read()).courses[0].notes).toEqual({ text: teacher.courses[0].notes.text });
          }
          teacher.hired.setTime(7000);
          expect((await plain.cursorPage({ size: 2 })).items[1].hired).toEqual(new Date(7000));

          const copy = await plain.findById(3);
          copy.name = 'edited';
          h.forget();
          expect((await teachers().findById(3)).name).toBe('t3');
          expect(h.verbs()).toEqual(['select']);
        }),
      );
    });

    test('its objects are refused wherever an entity is needed', async () => {
      const copy = await teachers().plain().findById(2);
      for (const write of ['add', 'update', 'upsert', 'delete', 'purge', 'restore'])
        await expect(teachers()[write](copy)).rejects.toEqual(errorOf('UsageError', 'Expected an entity'));
      await expect(h.db.load(copy, 'desk' as never)).rejects.toEqual(errorOf('UsageError', 'Expected an entity'));
      for (const assign of [(e: Untyped) => (e.mentor = copy), (e: Untyped) => e.mentees.push(copy)]) {
        const unit = h.db.unitOfWork(async () => assign(await teachers().include('mentees').findById(3)));
        await expect(unit).rejects.toEqual(errorOf('InvalidValueError', 'an entity'));
      }
    });
  });

  const school = schoolOf(PROXIES);
  const teachers = (): Untyped => inKeyOrder(h.db, school, 'Teachers');

  test('has every read of a sequence', async () => {
    const collect = async (items: AsyncIterable<unknown>): Promise<unknown[]> => {
      const all = [];
      for await (const item of items) all.push(item);
      return all;
    };
    const byId = (all: Untyped, { id }: Untyped): Untyped => all.filter((e: Untyped) => e.id.eq(id));
    const reads: ((s: Untyped) => Promise<unknown>)[] = [
      (s) => s.first(),
      (s) => s.last(),
      (s) => s.elementAt(1),
      (s) => s.single((e: Untyped) => e.id.eq(2)),
      (s) => s.page({ page: 2, size: 2 }),
      (s) => s.cursorPage({ size: 2 }),
      (s) => s.onlyDeleted().toList(),
      (s) => s.filterColumns((e: Untyped) => e.name).toList(),
      (s) => s.prepare({ id: school.Teachers.id }, byId).find({ id: 2 }),
      (s) => collect(s.stream({ chunkSize: 2 })),
      (s) => collect(s),
      async (s) => [...(await s.groupBy((e: Untyped) => e.rank))],
      async (s) => [...(await s.groupingBy((e: Untyped) => e.rank).reduce((first: unknown) => first))],
      (s) => h.db.useTransaction(() => s.locking().take(2).toList()),
    ];
    for (const read of reads) {
      const found = await read(teachers().include('desk').plain());
      expect(jsonText(found)).toBe(jsonText(await read(teachers().include('desk'))));
      expect(objectsIn(found).every(isPlain)).toBe(true);
    }
    const prepared = teachers().prepare({ id: school.Teachers.id }, (all: Untyped, given: Untyped) =>
      byId(all, given).plain(),
    );
    expect(isPlain(await prepared.first({ id: 2 }))).toBe(true);
  });

  test('rows that refer to one row share its object', async () => {
    const courses = await onCampus<Untyped>(() => inKeyOrder(h.db, school, 'Courses').plain().toList());
    const taught = courses.filter((course: Untyped) => course.teacher?.id === 0);
    expect(taught[0].teacher.name).toBe('t0');
    expect(taught[1].teacher).toBe(taught[0].teacher);
  });

  test('a way back that is included is a whole object, and no cycle', async () => {
    const found = await teachers()
      .include('mentees', (s: Untyped) => s.include('mentor'))
      .plain()
      .findById(0);
    expect(found.mentees[1].mentor).toEqual(await teachers().plain().findById(0));
  });

  test('refuses to write, and to stand inside an include', async () => {
    await expect(teachers().plain().clear()).rejects.toEqual(errorOf('UsageError', 'Call clear without plain()'));
    await expect(teachers().plain().add({})).rejects.toEqual(errorOf('UsageError', 'Call add without plain()'));
    expect(() => teachers().include('mentees', (s: Untyped) => s.plain())).toThrow('on the outermost sequence');
    expect(h.events).toEqual([]);
  });

  test('names the column and the row that cannot be read', async () => {
    const Misread = table('teacher', entity('Misread'), (t) => ({ id: t.int().primaryKey(), name: t.int() }));
    await expect(h.db.sequenceOf(Misread).plain().findById(2)).rejects.toEqual(
      errorOf('StoredValueError', 'column name of teacher in the row with id = 2'),
    );
  });

  test('a mapper is not called, and a mapped table takes the object as it takes any that it has not loaded', async () => {
    const fromRow = jest.fn((row) => row);
    const Names = table('teacher', mapped<{ id: number; name: string }>('Name', fromRow), (t) => ({
      id: t.int().primaryKey(),
      name: t.varchar(),
    }));
    const names = h.db.sequenceOf(Names);
    const copy = (await names.plain().findById(2))!;
    expect(fromRow).not.toHaveBeenCalled();
    await rolledBack(h.db, async () => {
      copy.name = 'edited';
      expect(await names.update(copy)).toBe(1);
      expect(toJson((await teachers().findById(2)) as object)['name']).toBe('edited');
    });
    await expect(names.delete((await names.plain().findById(2))!)).rejects.toEqual(errorOf('UsageError', 'delete'));
  });
});
