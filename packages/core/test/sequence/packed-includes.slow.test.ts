import { serialize } from 'node:v8';
import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { entity, sql, table } from 'sluice-orm';
import { errorOf, INSTANCES, PROXIES, rolledBack } from '../fixtures/entity-kinds';
import { useSharedDatabase } from '../fixtures/harness';
import { including, inKeyOrder, jsonText, randomQueries, schoolOf, type Untyped } from '../fixtures/school';
import { portableSamples, postgresSamples } from '../values/samples';

const runs = (usually: number) => ({ numRuns: Number(process.env.SLUICE_TEST_RUNS ?? usually) });

describeEachDriver(
  "includes in their parents' statement",
  (driver) => {
    const school = schoolOf(PROXIES);
    const h = useSharedDatabase(driver, school.tables, school.seed);
    const onCampus = <T>(work: () => Promise<T>): Promise<T> => h.db.withScope({ campus: 1 }, work);
    const teachers = (): Untyped => inKeyOrder(h.db, school, 'Teachers');

    async function selectsOf(read: () => Promise<unknown>): Promise<number> {
      h.forget();
      await onCampus(read);
      return h.verbs().filter((verb) => verb === 'select' || verb === 'with').length;
    }

    /** A sequence without a limit has a query for each include. */
    const separately = async (sequence: Untyped, position = 0): Promise<Untyped> => (await sequence.toList())[position];

    /** Makes parents and members, whose key and value are of these types. */
    async function createFamily(
      name: string,
      columns: Record<'key' | 'foreignKey' | 'value', (t: Untyped) => Untyped>,
    ) {
      const Parents: Untyped = table(`parent ${name}`, entity('Parent'), (t) => ({
        id: columns.key(t).primaryKey(),
        note: t.varchar().nullable(),
        members: t.hasMany(() => Members.parentId),
      }));
      const Members: Untyped = table(`member ${name}`, entity('Member'), (t) => ({
        id: t.int().primaryKey(),
        parentId: columns.foreignKey(t).references(
          () => Parents,
          (m: Untyped) => m.parent,
          { join: false },
        ),
        value: columns.value(t).nullable(),
      }));
      await h.db.createTables(Parents, Members);
      const [parents, members]: Untyped[] = [Parents, Members].map((of) =>
        (h.db.sequenceOf(of) as Untyped).sortedBy((e: Untyped) => e.id),
      );
      const fill = async (keys: unknown[], rows: [unknown, unknown][]): Promise<void> => {
        await h.db.batchInsert(Parents, keys.map((id) => ({ id })) as never);
        await h.db.batchInsert(Members, rows.map(([parentId, value], id) => ({ id, parentId, value })) as never);
      };
      return { parents, members, fill };
    }
    const int = (t: Untyped): Untyped => t.int();
    const valuesOf = (parent: Untyped): unknown[] => parent.members.map((member: Untyped) => member.value);

    test('give what separate queries give, for any tree of includes', async () => {
      const ways = fc.record({
        skip: fc.nat(2),
        rows: fc.integer({ min: 1, max: 4 }),
        isPlain: fc.boolean(),
        inUnit: fc.boolean(),
        withDeleted: fc.boolean(),
      });
      await fc.assert(
        fc.asyncProperty(randomQueries(3), ways, ([name, includes], { skip, rows, isPlain, inUnit, withDeleted }) =>
          onCampus(async () => {
            const visible = inKeyOrder(h.db, school, name);
            const all = including(withDeleted ? visible.withDeleted() : visible, includes);
            const few = (isPlain ? all.plain() : all).drop(skip).take(rows);
            const read = async (sequence: Untyped): Promise<string> =>
              jsonText(await (inUnit ? h.db.unitOfWork(() => sequence.toList()) : sequence.toList()));
            // A filter after the limit hides how few the parents are.
            const unlimited = few.filter((e: Untyped) => e.rank.isNull().or(e.rank.isNotNull()));
            expect(await read(few)).toBe(await read(unlimited));
          }),
        ),
        runs(30),
      );
    });

    test.each(Object.entries({ ...portableSamples, ...postgresSamples }))(
      'keep each value of %s',
      async (name, sample) => {
        const { parents, fill } = await createFamily(name, { key: int, foreignKey: int, value: sample.column });
        // A larger value is read by a query of its own.
        const values = [...sample.values.filter((value) => serialize(value).length < 20_000), null];
        await fill(
          [1],
          values.map((value) => [1, value]),
        );
        const all = parents.include('members');
        h.forget();
        expect(valuesOf(await all.findById(1))).toEqual(values);
        expect(valuesOf(await all.plain().single())).toEqual(values);
        expect(h.events).toHaveLength(2);
      },
    );

    test('keep any text, and the spelling of types whose cast to text differs', async () => {
      const text = fc.string({ unit: fc.constantFrom(...'"\\(),;!* \n\ta😀') });
      const texts = fc.sample(text, 200);
      const cases: [string, unknown[]][] = [
        ['text', texts],
        ['char(4)', ['a   ', '    ']],
        ['inet', ['10.0.0.1', '10.0.0.0/8']],
        ['boolean', ['t', 'f']],
        ['int4range[]', ['{"[1,3)",NULL}']],
      ];
      for (const [sqlType, values] of cases) {
        const { parents, fill } = await createFamily(`as ${sqlType}`, {
          key: int,
          foreignKey: int,
          value: (t) => t.custom(undefined, sqlType),
        });
        await fill(
          [1],
          values.map((value) => [1, value]),
        );
        h.forget();
        expect(valuesOf(await parents.include('members').first())).toEqual(values);
        expect(h.events).toHaveLength(1);
      }
    });

    test('take one statement for every read of a few parents, at any depth', async () => {
      const deep = teachers()
        .include('courses', (s: Untyped) =>
          s.include('pupils').include('lessons', (l: Untyped) => l.take(2).include('tasks')),
        )
        .include('mentees', (s: Untyped) => s.include('desk'))
        .include('mentor', (s: Untyped) => s.include('mentees'));
      const isTwo = (e: Untyped): Untyped => e.id.eq(2);
      for (const all of [deep, deep.plain()]) {
        const even = all.filter((e: Untyped) => e.id.inList([0, 2, 4]));
        const prepared = all.prepare({ id: school.Teachers.id }, (s: Untyped, { id }: Untyped) =>
          s.filter((e: Untyped) => e.id.eq(id)),
        );
        const reads = [
          () => all.findById(2),
          () => all.first(isTwo),
          () => all.single(isTwo),
          () => even.last(),
          () => even.elementAt(1),
          () => even.take(50).toList(),
          () => even.page({ page: 2, size: 2 }),
          () => even.cursorPage({ size: 1 }),
          () =>
            even
              .filterColumns((e: Untyped) => e.name)
              .take(2)
              .toList(),
          () => prepared.find({ id: 2 }),
        ];
        const counts = [];
        for (const read of reads) counts.push(await selectsOf(read));
        expect(counts).toEqual(reads.map(() => 1));
        expect(jsonText(await onCampus(() => prepared.find({ id: 2 })))).toBe(
          jsonText(await onCampus(() => separately(even, 1))),
        );
      }
    });

    test('are planned as run once, however many the parents are', async () => {
      const plan: string = await onCampus(() => teachers().include('courses').take(50).explain());
      expect(plan).toContain('InitPlan');
      expect(plan).not.toContain('SubPlan');
    });

    test('are shown by toSQL', async () => {
      const first = teachers().include('desk').take(1);
      await first.toList();
      expect(h.events.map((event) => event.sql)).toEqual([first.toSQL().sql]);
    });

    test('are left to their own queries for many parents, locks and plain SQL', async () => {
      const withDesk = teachers().include('desk');
      expect(await selectsOf(() => withDesk.take(500).toList())).toBe(2);
      expect(await selectsOf(() => h.db.useTransaction(() => withDesk.locking().findById(2)))).toBe(2);
      expect(
        await selectsOf(() =>
          h.db.useTransaction(() => withDesk.include('courses', (s: Untyped) => s.locking()).findById(2)),
        ),
      ).toBe(3);
      const byName = (s: Untyped): Untyped => s.filter(() => sql`teacher.id > 3`);
      const mentees = withDesk.include('mentees', byName);
      expect(await selectsOf(() => mentees.findById(0))).toBe(2);
      expect((await mentees.findById(0)).mentees.map((e: Untyped) => e.id)).toEqual([4, 6]);
    });

    test('are read again if the members are too many or too large', async () => {
      const { parents, fill } = await createFamily('large', { key: int, foreignKey: int, value: (t) => t.text() });
      const repeated = (parent: number, count: number) =>
        Array.from({ length: count }, (): [number, string] => [parent, 'a']);
      await fill(
        [1, 2, 3, 4],
        [...repeated(1, 1000), ...repeated(2, 1001), [3, 'a'], [3, '"'.repeat(60_000)], ...repeated(4, 100)],
      );
      const all = parents.include('members').plain();
      const nested = parents.include('members', (s: Untyped) => s.include('parent')).plain();
      for (const [sequence, id, statements] of [
        [all, 1, 1],
        [all, 2, 2],
        [all, 3, 2],
        [nested, 4, 1],
        [nested, 1, 2],
      ]) {
        h.forget();
        const found = await sequence.findById(id);
        expect([id, h.events.length]).toEqual([id, statements]);
        expect(found).toEqual(await separately(sequence.filter((e: Untyped) => e.id.eq(id))));
      }
    });

    test.each([
      ['char(3)', 'varchar(3)', 'a', 'a'],
      ['varchar(3)', 'char(3)', 'a', 'a'],
      ['char(3)', 'char(4)', 'a', 'a'],
      ...(driver.name === 'pg' ? [['citext', 'citext', 'ann', 'ANN']] : []),
    ])('match a %s key with a %s one as separate queries do', async (keyType, foreignType, key, foreignKey) => {
      const name = `${keyType} ${foreignType}`;
      const varchar = (t: Untyped): Untyped => t.varchar();
      const { parents, members, fill } = await createFamily(name, { key: varchar, foreignKey: varchar, value: int });
      if (keyType === 'citext') await h.raw.query('create extension if not exists citext');
      await h.raw.query(`alter table "member ${name}" drop constraint "member ${name}_parent_id_foreign"`);
      await h.raw.query(`alter table "parent ${name}" alter id type ${keyType}`);
      await h.raw.query(`alter table "member ${name}" alter "parent_id" type ${foreignType}`);
      await fill(
        [key],
        [
          [key, 1],
          [foreignKey, 2],
          [key, 3],
        ],
      );
      for (const all of [parents.include('members'), parents.include('members').plain()])
        for (const found of [await all.first(), await all.single(), await separately(all)])
          expect(valuesOf(found)).toEqual([1, 2, 3]);
      const nested = members.include('parent', (s: Untyped) => s.include('members'));
      for (const all of [nested, nested.plain()])
        for (const found of [await all.findById(1), (await all.take(3).toList())[1], await separately(all, 1)])
          expect(valuesOf(found.parent)).toEqual([1, 2, 3]);
    });

    const UUID = '00000000-0000-0000-0000-00000000000a';
    test.each<[string, string, string, unknown]>([
      ['varchar', 'uuid', 'text', UUID],
      ['varchar', 'uuid', 'uuid', UUID],
      ['varchar', 'text', 'mood', 'up'],
      ['varchar', 'inet', 'text', '10.0.0.1'],
      ['varchar', 'text collate "C"', 'text collate "POSIX"', 'a'],
      ['uuid', 'uuid', 'varchar', UUID],
      ['uuid', 'text', 'uuid', UUID],
      ['int', 'integer', 'text', 7],
      ['int', 'bigint', 'smallint', 7],
    ])('follow a key declared as %s from a column of %s to one of %s', async (declared, keyType, foreignType, key) => {
      const name = `${keyType} ${foreignType} ${declared}`.replaceAll('"', '');
      const column = (t: Untyped): Untyped => t[declared]();
      const { parents, members, fill } = await createFamily(name, { key: column, foreignKey: column, value: int });
      if (foreignType === 'mood') await h.raw.query(`create type mood as enum ('up')`);
      await h.raw.query(`drop table "member ${name}", "parent ${name}"`);
      await h.raw.query(`create table "parent ${name}" (id ${keyType} primary key, note text)`);
      await h.raw.query(`create table "member ${name}" (id integer primary key, parent_id ${foreignType}, value int)`);
      await fill([key], [[key, 1]]);
      const nested = members.include('parent', (s: Untyped) => s.include('members', (m: Untyped) => m.take(1)));
      // A statement that fails would end the transaction, so it cannot just be tried.
      await h.db.useTransaction(async () => {
        for (const all of [parents.include('members'), parents.include('members').plain()])
          for (const found of [await all.findById(key), await all.single(), await separately(all)])
            expect(valuesOf(found)).toEqual([1]);
        for (const found of [await nested.findById(0), await nested.single(), await separately(nested)])
          expect(valuesOf(found.parent)).toEqual([1]);
      });
    });

    test('are no longer planned once their key has shown another type than declared', async () => {
      const varchar = (t: Untyped): Untyped => t.varchar();
      const { parents, fill } = await createFamily('mistyped', { key: varchar, foreignKey: varchar, value: int });
      await h.raw.query('alter table "member mistyped" alter parent_id type char(1)');
      await fill(['a'], [['a', 1]]);
      const all = parents.include('members');
      const prepared = all.prepare({}, (s: Untyped) => s);
      const reads = [() => all.findById('a'), () => prepared.first({}), () => all.single()];
      expect((await Promise.all(reads.map((read) => read()))).map(valuesOf)).toEqual([[1], [1], [1]]);
      for (const read of reads) {
        h.forget();
        expect(valuesOf(await read())).toEqual([1]);
        expect(h.events.map((event) => event.sql.includes('"member mistyped"'))).toEqual([false, true]);
      }
    });

    test('search the index of a foreign key whose collation or domain differs from that of the key', async () => {
      const text = (t: Untyped): Untyped => t.text();
      const { parents, fill } = await createFamily('collated', { key: text, foreignKey: text, value: int });
      await h.raw.query('create domain code as varchar(9)');
      await h.raw.query('alter table "parent collated" alter id type text collate "C"');
      await h.raw.query('alter table "member collated" alter parent_id type code');
      await h.raw.query('create index on "member collated" (parent_id)');
      await fill(['a'], [['a', 1]]);
      await h.db.useTransaction(async () => {
        await h.db.knex.raw('set local enable_seqscan = off');
        for (const few of [1, 2].map((rows) => parents.include('members').take(rows))) {
          expect(await few.explain()).toMatch(/Index Cond: .*parent_id/);
          h.forget();
          expect((await few.toList()).map(valuesOf)).toEqual([[1]]);
          expect(h.events).toHaveLength(1);
        }
      });
    });

    test.each([PROXIES, INSTANCES])(
      'see the pending changes of $name, and give the objects of the unit',
      async (kind) => {
        const own = schoolOf(kind);
        const all = inKeyOrder(h.db, own, 'Teachers');
        const late = all.include('mentees', (s: Untyped) => s.filter((e: Untyped) => e.hired.gt(new Date(2e12))));
        await rolledBack(h.db, async () => {
          const [four, six] = [await all.findById(4), await all.findById(6)];
          four.hired.setTime(3e12);
          const [mentee, ...others] = (await late.findById(0)).mentees;
          expect(mentee).toBe(four);
          expect(others).toEqual([]);
          six.hired = new Date(3e12);
          expect((await late.take(2).toList())[0].mentees.map((e: Untyped) => e.id)).toEqual([4, 6]);
        });
      },
    );

    test('leave out a child whose delete is postponed', async () => {
      const Owners: Untyped = table('teacher', entity('Owner'), (t) => ({
        id: t.int().primaryKey(),
        desks: t.hasMany(() => Owned.teacherId, { owned: true }),
      }));
      const Owned: Untyped = table('desk', entity('Owned'), (t) => ({
        id: t.long().primaryKey(),
        teacherId: t.int().references(() => Owners),
      }));
      const owners = (h.db.sequenceOf(Owners) as Untyped).include('desks');
      await rolledBack(h.db, async () => {
        (await owners.findById(2)).desks.pop();
        expect(await owners.plain().findById(2)).toEqual({ id: 2, desks: [] });
        expect((await owners.findById(2)).desks).toEqual([]);
      });
    });

    test('refuse a parameter of a prepared sequence, as their own queries do', async () => {
      const prepared = teachers().prepare({ id: school.Teachers.id }, (all: Untyped, { id }: Untyped) =>
        all.include('mentees', (s: Untyped) => s.filter((e: Untyped) => e.id.eq(id))),
      );
      await expect(prepared.find({ id: 2 })).rejects.toEqual(errorOf('UsageError', 'not in an include'));
    });
  },
  { only: ['pg', 'pglite'] },
);
