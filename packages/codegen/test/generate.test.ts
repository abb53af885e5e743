import { join } from 'node:path';
import { describeEachDriver } from '@sluice-orm/testkit';
import { describeTable } from 'sluice-orm';
import { useDatabase } from '../../core/test/fixtures/harness';
import { createProject } from './fixtures/projects';
import { config, generateSchools } from './fixtures/school-config';

const school = createProject('school');
const byName = createProject('school');
const tables: any[] = [];
let generated: any;

beforeAll(async () => {
  await generateSchools(school, byName);
  generated = {
    ...require(school.output),
    ...require(join(school.folder, 'src/rooms')),
    ...require(join(school.folder, 'src/values')),
  };
  tables.push(...generated.tables);
});

test('the output reads like a table written by hand', () => {
  expect(school.read()).toContain(`
export type Department = DepartmentSource;
export const Department = entity<Department>('Department');

export const Departments = table(
  't_department',
  Department,
  (t) => ({
    id: t.int().primaryKey().generated(),
    createdAt: t.timestamp().createdAt(),
    name: t.varchar({ length: 40 }).unique(),
    students: t.hasMany(() => Students.departmentId, { owned: true }),
  }),
  { alias: 'd' },
);
`);
  expect(
    school
      .read()
      .split('\n')
      .filter((line) => line.length > 120 || /\s$/.test(line)),
  ).toEqual([]);
});

test('each property gets the column that its type and tags ask for', () => {
  const columns = (table: any): string[] =>
    describeTable(table).columns.map(({ name, type, nullable }) => `${name} ${type.kind}${nullable ? '?' : ''}`);
  expect(columns(generated.Students).join(', ')).toBe(
    'id long, created_at timestamp, full_name varchar, email varchar?, level enum, priority short, mode enum, born date?, ' +
      'score double, address json?, fee decimal?, deposit long?, favourite varchar?, photo blob?, active boolean, ' +
      'dept int, mentor_id long?',
  );
  expect(describeTable(generated.Enrolments).primaryKey).toEqual(['student_id', 'course_code', 'course_year']);
  expect(columns(generated.Buildings).join(', ')).toBe(
    'id int, title varchar, access enum, opened timestamp, rent decimal?, floors int',
  );
});

test('a BOM, CRLF or UTF-16 in the sources, and another folder, give the same output', async () => {
  const resaved = createProject();
  const crlf = (path: string): string => `\uFEFF${school.read(path).replaceAll('\n', '\r\n')}`;
  resaved.write({
    'src/people.ts': crlf('src/people.ts'),
    'src/rooms.ts': crlf('src/rooms.ts'),
    'src/values.ts': Buffer.from(crlf('src/values.ts'), 'utf16le'),
  });
  expect(await resaved.generate(config)).toBe(school.read());
  expect(await resaved.generate(config)).toBe(school.read());
});

describeEachDriver('generated tables', (driver) => {
  const h = useDatabase(driver, tables);

  test('store interfaces, with their defaults, converters, references and collections', async () => {
    const { Department, Student, Enrolment, Money, sequencesOf, findStudentByEmail } = generated;
    const { departments, students, courses, enrolments } = sequencesOf(h.db);
    const maths = await departments.add(Department({ name: 'maths' }));
    const values = {
      address: { city: 'Porto', lines: [] },
      born: '2001-02-03',
      fee: new Money(1250),
      deposit: new Money(7),
      favourite: '978',
    };
    const ada = await students.add(Student({ name: 'Ada', email: 'ada@example.com', department: maths, ...values }));
    await students.add(Student({ name: 'Bob', department: maths, mentor: ada }));

    const found = await findStudentByEmail(h.db, 'ada@example.com');
    expect(found).toMatchObject({
      ...values,
      id: 1n,
      level: 'jr',
      priority: 1,
      mode: 'part time',
      score: -1.5,
      active: true,
      mentor: null,
    });
    expect(found.greeting()).toBe('Hello, Ada');
    expect(await findStudentByEmail(h.db, 'nobody')).toBeUndefined();
    const [row] = await h.raw.query('select fee, deposit from student where id = 1');
    expect([Number(row.fee), Number(row.deposit)]).toEqual([12.5, 7]);
    const bob = await students.first((s: any) => s.mentor.name.eq('Ada'));
    expect([bob.mentorId, bob.department.name]).toEqual([1n, 'maths']);
    expect((await departments.include('students').first()).students).toHaveLength(2);

    const course = await courses.add({ code: 'ALG', year: 2026 });
    await enrolments.add(Enrolment({ student: bob, course }));
    expect(await enrolments.first()).toMatchObject({
      version: 1,
      student: { name: 'Bob' },
      course: { code: 'ALG', term: 'spring' },
    });
  });

  test('store decorated classes, and write only what changed', async () => {
    const { Building, Room, Money, sequencesOf } = generated;
    const { buildings, rooms } = sequencesOf(h.db);
    const hall = await buildings.add(Object.assign(new Building(), { name: 'hall', rent: new Money(99) }));
    await rooms.add(new Room('A1', hall));
    const loaded = await buildings.include('rooms').first((b: any) => b.label.eq('hall'));
    expect(loaded).toMatchObject({ id: 1, access: 'sr', opened: expect.any(Date), rent: { cents: 99 }, isTall: false });
    expect([loaded.rooms[0] instanceof Room, loaded.rooms[0].code]).toEqual([true, 'A1']);
    await h.db.unitOfWork(async () => {
      (await buildings.first()).floors = 12;
      h.forget();
    });
    expect(h.sql()).toContain('update buildings set floors = ? where id = ?');
  });

  test('store enums through the enum converter', async () => {
    const { Buildings } = require(byName.output);
    const { Building } = require(join(byName.folder, 'src/rooms'));
    await h.db.dropTables(...tables);
    await h.db.createTables(Buildings);
    await h.db.sequenceOf(Buildings).addAll([Object.assign(new Building(), { access: 'jr' }), new Building()]);
    expect(await h.raw.query('select access from buildings order by id')).toEqual([
      { access: 'Junior' },
      { access: 'Senior' },
    ]);
    expect(await h.db.from(Buildings).orderBy(Buildings.id).select({ access: Buildings.access }).toList()).toEqual([
      { access: 'jr' },
      { access: 'sr' },
    ]);
  });
});
