import { join } from 'node:path';
import { describeEachDriver } from '@sluice-orm/testkit';
import { introspect } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

const exportsOf = (source: string): string[] =>
  [...source.matchAll(/^export const ([A-Z]\w*)/gm)].map((match) => match[1]).sort();

describeEachDriver('the names that introspect gives', (driver) => {
  const project = useProject(driver);
  beforeEach(() =>
    project.run(
      'create table wolves (id int primary key)',
      'create table indices (id int primary key)',
      'create table media (id int primary key)',
    ),
  );

  test('correct a wrong singular of release 0.1, and keep the plural that it had right', async () => {
    const { source, warnings } = await introspect(project.db);
    expect(exportsOf(source)).toEqual(['Index', 'Indices', 'Media', 'MediaTable', 'Wolf', 'Wolves']);
    expect(source).not.toMatch(/indexes\b/i);
    expect(warnings).toEqual([]);
  });

  test('stay those of release 0.1 on request, and otherwise change with a warning', async () => {
    const out = join(project.folder, 'tables.ts');
    const kept = await introspect(project.db, { out, inflection: '0.1' });
    expect(exportsOf(kept.source)).toEqual(['Indice', 'Indices', 'Media', 'MediaTable', 'Wolve', 'Wolves']);

    const corrected = await introspect(project.db, { out });
    expect(corrected.warnings.toSorted()).toEqual([
      'Indice is now called Index. To keep the name, pass --inflection 0.1.',
      'Wolve is now called Wolf. To keep the name, pass --inflection 0.1.',
    ]);
    expect((await introspect(project.db, { out })).warnings).toEqual([]);
    await expect(introspect(project.db, { inflection: 'latin' as never })).rejects.toThrow('`inflection` must be');
  });
});
