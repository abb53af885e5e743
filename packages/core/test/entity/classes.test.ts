import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, mapped, NotLoadedError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

class School {
  id!: number;
  name = '';
  tags: string[] = [];
  students?: Student[] = [];

  shout() {
    return this.name.toUpperCase();
  }
}

class Student {
  readonly #name: string;

  constructor(
    readonly id: number,
    name: string,
    readonly year: number,
    readonly school: School,
    readonly mentor: Student | null = null,
  ) {
    if (name === undefined) throw new Error('A student needs a name.');
    this.#name = name;
    Object.freeze(this);
  }

  get name() {
    return this.#name;
  }
}

const Schools = table('school', School, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar(),
  tags: t.json(),
  students: t.hasMany(() => Students.schoolId),
}));
const Students = table(
  'student',
  mapped('Student', (row) => new Student(row.id, row.name, row.year, row.school, row.mentor)),
  (t) => ({
    id: t.int().primaryKey().generated(),
    name: t.varchar(),
    year: t.int(),
    schoolId: t.int().references(
      () => Schools,
      (s) => s.school,
    ),
    mentorId: t
      .int()
      .nullable()
      .references(
        () => Students,
        (s) => s.mentor,
      ),
  }),
);
const Rooms = table('room', mapped('Room'), (t) => ({
  id: t.int().primaryKey().generated(),
  seats: t.int(),
  version: t.int().version(),
}));
const Locker = entity('Locker');
const Lockers = table('locker', Locker, (t) => ({
  id: t.int().primaryKey().generated(),
  studentId: t.int().references(
    () => Students,
    (l) => l.student,
  ),
}));

const school = (name) => Object.assign(new School(), { name });

describeEachDriver('entities of any class', (driver) => {
  const h = useDatabase(driver, [Schools, Students, Rooms, Lockers], async (db) => {
    await db.insert(Schools, { name: 'north', tags: ['old'] });
    await db.insert(Students, { name: 'ann', year: 1, schoolId: 1 });
    await db.insert(Students, { name: 'bob', year: 2, schoolId: 1, mentorId: 1 });
  });
  const schools = () => h.db.sequenceOf(Schools);
  const students = () => h.db.sequenceOf(Students);
  const writes = () => h.sql().filter((sql) => /^(insert|update|delete)/.test(sql));

  test('rows become instances, through sequences, the DSL and includes', async () => {
    const bob = await students().first((s) => s.school.name.eq('north').and(s.year.eq(2)));
    expect(bob).toBeInstanceOf(Student);
    expect([bob.name, bob.school.shout(), bob.mentor.id]).toEqual(['bob', 'NORTH', 1]);
    expect(bob.school.students).toBeUndefined();
    expect(() => bob.mentor.name).toThrow(NotLoadedError);

    const mentored = await students()
      .include('mentor')
      .first((s) => s.id.eq(2));
    expect(mentored.mentor).toBeInstanceOf(Student);
    expect(mentored.mentor.name).toBe('ann');
    const north = await schools().include('students').first();
    expect(north.students.map((s) => [s.name, s.school === north])).toEqual([
      ['ann', true],
      ['bob', true],
    ]);
    expect((await h.db.from(Schools).select({ school: Schools }).first()).school.shout()).toBe('NORTH');
  });

  test('add sets the key on a mutable instance, and gives a new instance for an immutable one', async () => {
    const south = school('south');
    expect(await schools().add(south)).toBe(south);
    expect(south.id).toBe(2);
    const given = new Student(undefined, 'cy', 1, south);
    const [stored] = await students().addAll([given]);
    expect([given.id, stored.id, stored.name]).toEqual([undefined, 3, 'cy']);
    expect(await students().delete(given)).toBe(1);
    expect(await students().count()).toBe(2);
  });

  test('update writes only what differs from the snapshot', async () => {
    const north = await schools().first();
    expect(await schools().update(north)).toBe(0);
    north.tags.push('new');
    expect(await schools().updateAll([north])).toBe(1);
    north.name = 'n';
    await schools().update(north);
    expect(writes()).toEqual(['update school set tags = ? where id = ?', 'update school set name = ? where id = ?']);
    expect(await schools().first()).toMatchObject({ name: 'n', tags: ['old', 'new'] });
  });

  test('in a unit of work, a new instance of an immutable class is compared with the row that was loaded', async () => {
    await h.db.unitOfWork(async () => {
      const ann = await students().first((s) => s.id.eq(1));
      const older = new Student(ann.id, ann.name, 2, ann.school);
      expect(await students().update(older)).toBe(1);
      expect(await students().findById(1)).toBe(older);
    });
    expect(writes()).toEqual(['update student set year = ? where id = ?']);
  });

  test('both kinds of entity go through one flush', async () => {
    const room = { seats: 20 };
    const locker = Locker({ student: new Student(undefined, 'cy', 1, school('south')) });
    await h.db.unitOfWork(async (uow) => {
      const north = await schools().first();
      expect(await schools().first()).toBe(north);
      north.name = 'renamed';
      uow.add(Lockers, locker);
      uow.add(Rooms, room);
    });
    expect(h.verbs().filter((verb) => verb === 'begin' || verb === 'commit')).toEqual(['begin', 'commit']);
    expect(room).toEqual({ id: 1, seats: 20, version: 1 });
    expect(
      await h.raw.query(
        'select c.name from locker l join student s on s.id = l.student_id join school c on c.id = s.school_id',
      ),
    ).toEqual([{ name: 'south' }]);
    expect(await h.raw.query('select name from school where id = 1')).toEqual([{ name: 'renamed' }]);
  });

  test('a collection of a class instance is tracked', async () => {
    await h.db.unitOfWork(async () => {
      const north = await schools().include('students').first();
      north.students.push(new Student(undefined, 'cy', 1, north));
    });
    expect(await students().count()).toBe(3);
  });

  test('an immutable parent is made anew with its collection, which is tracked even where it was not loaded', async () => {
    const frozen = mapped('Frozen', (row) => Object.freeze({ students: [], ...row }));
    const FrozenSchools = table('school', frozen, (t) => ({
      id: t.int().primaryKey(),
      students: t.hasMany(() => Pupils.schoolId),
    }));
    const Pupils = table('student', mapped('Pupil'), (t) => ({
      id: t.int().primaryKey().generated(),
      name: t.varchar(),
      year: t.int(),
      schoolId: t.int(),
    }));
    await h.db.unitOfWork(async () =>
      (await h.db.sequenceOf(FrozenSchools).first()).students.push({ name: 'cy', year: 1 }),
    );
    const north = await h.db.sequenceOf(FrozenSchools).include('students').first();
    expect(north.students.map(({ name }) => name)).toEqual(['ann', 'bob', 'cy']);
  });

  test('a rollback restores instances', async () => {
    const south = school('south');
    let north;
    const failing = h.db.unitOfWork(async (uow) => {
      north = await schools().first();
      north.name = 'flushed';
      uow.add(Schools, south);
      await uow.flushChanges();
      north.name = 'unseen';
      north.tags.push('unseen');
      throw new Error('undo');
    });
    await expect(failing).rejects.toThrow('undo');
    expect(north).toMatchObject({ name: 'north', tags: ['old'] });
    expect(south.id).toBeUndefined();
    expect(await schools().update(north)).toBe(0);
  });

  test('an instance from elsewhere is written once it is attached', async () => {
    const north = await schools().first();
    await h.db.unitOfWork((uow) => {
      uow.attach(north);
      north.name = 'attached';
    });
    expect(await h.raw.query('select name from school')).toEqual([{ name: 'attached' }]);
  });

  test('a class that Sluice cannot fill asks for a mapper', async () => {
    const Unmapped = table('student', Student, (t) => ({ id: t.int().primaryKey(), name: t.varchar() }));
    await expect(h.db.sequenceOf(Unmapped).toList()).rejects.toThrow(/mapped<Student>/);
  });
});
