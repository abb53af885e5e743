import { readFileSync } from 'node:fs';
import { describeEachDriver } from '@sluice-orm/testkit';
import { describeTable } from 'sluice-orm';
import { tableOf } from 'sluice-orm/decorators';
import { useDatabase } from '../../core/test/fixtures/harness';
import { compile } from './fixtures/compile';
import type * as School from './fixtures/school';

describe.each(['standard', 'legacy'] as const)('%s decorators', (mode) => {
  const { Department, Student, Course, Enrolment }: typeof School = compile(
    readFileSync(`${__dirname}/fixtures/school.ts`, 'utf8'),
    mode,
  );
  const Students = tableOf(Student, { columns: { bornOn: 'birthday', selected: false } });
  const tables = [tableOf(Department), Students, tableOf(Course), tableOf(Enrolment)];

  test('declare one table for each class, with what it inherits and overrides', () => {
    expect(tableOf(Student)).toBe(Students);
    const { name, columns, foreignKeys } = describeTable(Students);
    expect(name).toBe('student');
    expect(columns.map(({ key, name, type }) => `${key} ${name} ${type.kind}`)).toEqual([
      'id id int',
      'name full_name varchar',
      'birthday born_on date',
      'level level enum',
      'hobbies hobbies text',
      'departmentId department_id int',
      'mentorId mentor int',
    ]);
    expect(foreignKeys[0]).toMatchObject({ targetTable: 't_department', onDelete: 'cascade' });
    expect(describeTable(tableOf(Department)).columns[1]).toMatchObject({ name: 'name', type: { length: 5 } });
    expect([...describeTable(tableOf(Enrolment)).primaryKey].sort()).toEqual([
      'course_code',
      'course_year',
      'student_id',
    ]);
  });

  test('a class whose inherited constructor needs its arguments is told to give fromRow', () => {
    const { Tag } = compile(
      `import { Column, Table } from 'sluice-orm/decorators';
      class Named { @Column({ type: 'text' }) name: string; constructor(name: string) { this.name = name.trim(); } }
      @Table() export class Tag extends Named {}`,
      mode,
    );
    expect(() => tableOf(Tag)).toThrow('new Tag() fails without arguments. Say how to make one: @Table({ fromRow');
  });

  describeEachDriver('their tables', (driver) => {
    const h = useDatabase(driver, tables);

    test('store, load and track instances', async () => {
      const [departments, students] = [h.db.sequenceOf(tableOf(Department)), h.db.sequenceOf(Students)];
      const department = await departments.add(Object.assign(new Department(), { name: 'maths' }));
      const ada = await students.add(
        Object.assign(new Student(), { name: 'Ada', bornOn: '2001-02-03', hobbies: ['go', 'chess'], department }),
      );
      await students.add(Object.assign(new Student(), { name: 'Bob', mentor: ada, department }));
      expect(ada).toMatchObject({ id: 1, level: 'junior' });
      expect(await h.raw.query('select hobbies from student where id = 1')).toEqual([{ hobbies: 'go,chess' }]);
      expect((await students.first((s) => s.birthday.eq('2001-02-03'))).greeting()).toBe('Hello, Ada');
      expect((await departments.include('students').first()).students).toHaveLength(2);
      expect(h.sql().join()).toContain('from t_department as d');

      await h.db.unitOfWork(async () => {
        const bob = await students.first((s) => s.mentor.name.eq('Ada'));
        Object.assign(bob, { level: 'senior', selected: true, scratch: 1 });
        h.forget();
      });
      expect(h.sql().filter((sql) => sql.startsWith('update'))).toEqual(['update student set level = ? where id = ?']);

      const enrolments = h.db.sequenceOf(tableOf(Enrolment));
      const course = await h.db.sequenceOf(tableOf(Course)).add(new Course('ALG', 2026));
      await enrolments.add(Object.assign(new Enrolment(), { student: ada, course }));
      const loaded = await enrolments.first();
      expect([loaded.course instanceof Course, loaded.course.code, loaded.student.name]).toEqual([true, 'ALG', 'Ada']);
    });
  });
});
