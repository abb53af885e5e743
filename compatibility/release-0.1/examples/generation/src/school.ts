import type { Database } from 'sluice-orm';
import { Department, findStudentByEmail, sequencesOf, Student, tables } from './tables.generated';

export async function run(db: Database): Promise<string> {
  await db.createTables(...tables);
  const { departments, students } = sequencesOf(db);
  const maths = await departments.add(Department({ name: 'maths' }));
  await students.add(Student({ name: 'Ada', email: 'ada@example.com', department: maths }));

  const ada = await findStudentByEmail(db, 'ada@example.com');
  return `${ada?.name} is 1 of ${(await students.toList()).length} in ${ada?.department.name}`;
}
