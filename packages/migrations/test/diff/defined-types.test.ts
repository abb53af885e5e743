import { describeEachDriver } from '@sluice-orm/testkit';
import { defineType, table } from 'sluice-orm';
import { diffSchema, migrateDown } from 'sluice-orm/migrations';
import { useProject } from '../fixtures/project';

type SqlType = Parameters<typeof defineType>[0]['sqlType'];

const textAs = (sqlType: SqlType) => defineType({ name: 'words', sqlType, fromDb: String, toDb: String });
const notesWith = (sqlType: SqlType) =>
  table('notes', (t) => ({ id: t.int().primaryKey(), body: t.custom(textAs(sqlType)) }));

describeEachDriver('migrating defined types', (driver) => {
  const project = useProject(driver);

  test('they leave an empty diff, made by a migration or by createTables', async () => {
    const count = defineType({ name: 'count', base: 'int', sqlType: 'INT', fromDb: Number, toDb: Number });
    const digest = defineType({
      name: 'digest',
      base: 'blob',
      sqlType: { postgres: 'bytea', mysql: 'binary(2)', sqlite: 'blob' },
      fromDb: (bytes) => Buffer.from(bytes).toString('hex'),
      toDb: (hex) => Buffer.from(hex, 'hex'),
    });
    const Hosts = table('hosts', (t) => ({
      country: t.custom(textAs('char(2)')).primaryKey().default('nl'),
      address: t.custom(textAs({ postgres: 'inet', mysql: 'varchar(45)', sqlite: 'text' })).default('::1'),
      load: t.custom(textAs('numeric(4,2)')).default('1.25').index(),
      visits: t.custom(count).default(-1),
      digest: t.custom(digest).default('00ff').unique(),
      ...(driver.dialect === 'postgres' && { others: t.array(textAs('inet')).default(['::1']) }),
    }));
    await project.migrateTo([Hosts]);
    await project.db.insert(Hosts, {});
    const rows = project.db.from(Hosts).select({ address: Hosts.address, load: Hosts.load, digest: Hosts.digest });
    expect(await rows.toList()).toEqual([{ address: '::1', load: '1.25', digest: '00ff' }]);
    await migrateDown(project.db, project);
    await project.db.createTables(Hosts);
    expect(await diffSchema(project.db, [Hosts])).toEqual([]);
  });

  test('a wider SQL type is migrated, and the values stay', async () => {
    const [Narrow, Wide] = [notesWith('varchar(5)'), notesWith('varchar(50)')];
    await project.migrateTo([Narrow]);
    await project.db.insert(Narrow, { id: 1, body: '007' });
    const { steps } = await project.migrateTo([Wide]);
    expect(steps).toEqual([expect.stringContaining('varchar(50)')]);
    expect(await project.db.from(Wide).select({ body: Wide.body }).toList()).toEqual([{ body: '007' }]);
  });
});
