import type { Database, EntityOf, KeyOf, RowOf } from 'sluice-orm';
import { Column, tableOf } from 'sluice-orm/decorators';
import { Course, Department, Student } from './fixtures/school';

type Same<A, B> = [A, B] extends [B, A] ? true : false;
declare const db: Database;

const Departments = tableOf(Department);
const Students = tableOf(Student, { columns: { bornOn: 'birthday', selected: false, scratch: false } });
const Courses = tableOf(Course, { primaryKey: ['code', 'year'] });

type Row = {
  id: number;
  name: string;
  birthday: string | null;
  level: 'junior' | 'senior';
  hobbies: string[];
  departmentId: number;
  mentorId: number | null;
};
const row: Same<RowOf<typeof Students>, Row> = true;
const entity: Same<EntityOf<typeof Students>, Student> = true;
const key: Same<KeyOf<typeof Departments>, number> = true;
const compositeKey: Same<KeyOf<typeof Courses>, { code: string; year: number }> = true;

const students: Promise<Student[]> = db
  .sequenceOf(Students)
  .filter((s) => s.department.name.eq('maths').and(s.mentor.id.isNull()))
  .toList();
void db
  .sequenceOf(Departments)
  .include('students')
  .any((d) => d.students.any((s) => s.name.eq('Ada')));
void db.from(Students).innerJoin(Departments, Students.departmentId.eq(Departments.id));

// @ts-expect-error a name is a string
Students.name.eq(1);
// @ts-expect-error a collection is no column
Departments.students;
// @ts-expect-error a method is no column
Students.greeting;
// @ts-expect-error a hint names a property
tableOf(Student, { columns: { absent: false } });
// @ts-expect-error there is no such type
Column({ type: 'string' });
