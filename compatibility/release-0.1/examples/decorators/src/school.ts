import type { Database } from 'sluice-orm';
import { Column, HasMany, PrimaryKey, References, Table, tableOf } from 'sluice-orm/decorators';

// Every type is given, so this works with any compiler. Under emitDecoratorMetadata they could be left out.
abstract class Named {
  @PrimaryKey({ type: 'int', generated: true }) id?: number;
  @Column({ type: 'varchar', length: 80 }) name: string;

  constructor(name: string) {
    this.name = name;
  }
}

@Table()
export class Department extends Named {
  @HasMany(() => Student) students?: Student[];
}

@Table()
export class Student extends Named {
  @References(() => Department) department: Department;

  constructor(name: string, department: Department) {
    super(name);
    this.department = department;
  }
}

export const Departments = tableOf(Department);
export const Students = tableOf(Student);

export async function run(db: Database): Promise<string> {
  await db.createTables(Departments, Students);
  const maths = await db.sequenceOf(Departments).add(new Department('maths'));
  await db.sequenceOf(Students).add(new Student('Ada', maths));

  const student = await db.sequenceOf(Students).first((s) => s.department.name.eq('maths'));
  return `${student.name} studies ${student.department.name}`;
}
