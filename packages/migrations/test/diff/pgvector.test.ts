import { describeEachDriver, hasPgvector } from '@sluice-orm/testkit';
import { sql, table, types } from 'sluice-orm';
import { useProject } from '../fixtures/project';

const Items = table('item', (t) => ({ id: t.int().primaryKey(), embedding: t.custom('vector', 'vector(3)') }));

describeEachDriver(
  'a custom column of pgvector (skipped without the extension)',
  (driver) => {
    const project = useProject(driver);

    (hasPgvector() ? test : test.skip)('is migrated, written, read and sorted by distance', async () => {
      await project.run('create extension vector');
      await project.migrateTo([Items]);
      const [far, near] = [
        { id: 1, embedding: '[9,9,9]' },
        { id: 2, embedding: '[1,2,3.5]' },
      ];
      await project.db.batchInsert(Items, [far, near]);
      const distance = sql.of(types.double())`${Items.embedding} <-> ${'[1,2,3]'}::vector`;
      const nearestFirst = project.db
        .from(Items)
        .select({ id: Items.id, embedding: Items.embedding })
        .orderBy(distance);
      expect(await nearestFirst.toList()).toEqual([near, far]);
    });
  },
  { only: ['pg'] },
);
