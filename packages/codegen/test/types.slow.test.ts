import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';
import { emitTables } from 'sluice-orm/codegen';
import { awkward, blog } from './fixtures/definitions';
import { createProject } from './fixtures/projects';
import { generateSchools } from './fixtures/school-config';

test('every type, modifier and awkward name compiles under --strict', () => {
  const project = createProject({
    'blog.ts': emitTables(blog),
    'awkward.ts': emitTables(awkward),
    'empty.ts': emitTables([]),
  });
  expect(typeCheck(['blog', 'awkward', 'empty'].map((name) => `${project.folder}/${name}.ts`))).toEqual([]);
  expect(project.read('blog.ts')).toContain("  state: 'draft' | 'live';\n  tags?: Tag[];\n  cover?: Cover | null;\n}");
});

test('the output compiles under --strict, with exact types', async () => {
  const [school, byName] = [createProject('school'), createProject('school')];
  await generateSchools(school, byName);
  school.write({
    'use.ts': `
      import type { Database } from 'sluice-orm';
      import { Courses, findStudentByEmail, sequencesOf, Student } from './src/tables.generated';
      export async function use(db: Database): Promise<string | undefined> {
        const { students, courses, buildings } = sequencesOf(db);
        const all: Student[] = await students.filter((s) => s.department.name.eq('x')).toList();
        await courses.findById({ code: 'a', year: 1 });
        await buildings.filter((b) => b.label.eq('a')).include('rooms').toList();
        // @ts-expect-error a bigint key
        await students.findById('1');
        // @ts-expect-error not a member
        Student({ mode: 'other' });
        // @ts-expect-error a number column
        Courses.year.eq('1');
        // @ts-expect-error an email is a string
        await findStudentByEmail(db, 1);
        return (await findStudentByEmail(db, all[0].name))?.greeting();
      }`,
  });
  expect(typeCheck([join(school.folder, 'use.ts'), byName.output])).toEqual([]);
});
