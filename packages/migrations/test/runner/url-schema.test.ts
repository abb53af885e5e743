import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeEachDriver, type TestDatabase } from '@sluice-orm/testkit';
import { Database, table } from 'sluice-orm';
import { checkMigrations, migrateUp, newMigration } from 'sluice-orm/migrations';

const Notes = table('note', (t) => ({ id: t.int().primaryKey() }));
const Tags = table('tag', (t) => ({ id: t.int().primaryKey() }));

describeEachDriver(
  'migrations under the schema of a URL',
  (driver) => {
    let raw: TestDatabase;
    let root: string;
    let warnings: jest.SpyInstance;
    beforeEach(async () => {
      raw = await driver.createDatabase();
      await raw.query('create schema app');
      root = mkdtempSync(join(tmpdir(), 'sluice-migrations-'));
      warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
    });
    afterEach(async () => {
      warnings.mockRestore();
      rmSync(root, { recursive: true });
      await raw.drop();
    });

    async function migrate(options: string, folderName: string, name: string, tables: any[]) {
      const db = await Database.connect(raw.url + options, { pool: { max: 1 } });
      const folder = join(root, folderName);
      try {
        await newMigration(db, { name, folder, tables });
        await migrateUp(db, { folder });
        expect((await checkMigrations(db, { folder, tables })).ok).toBe(true);
        return (await db.knex.raw('select current_schema()')).rows[0].current_schema;
      } finally {
        await db.close();
      }
    }
    const tables = async () =>
      (
        await raw.query(
          "select schemaname || '.' || tablename as name from pg_tables where schemaname in ('app', 'public') order by 1",
        )
      ).map(({ name }) => name);

    test('go on where they ran while the option was ignored', async () => {
      await migrate('', 'shop', 'notes', [Notes]);
      expect(await migrate('?schema=app', 'shop', 'tags', [Notes, Tags])).toBe('app');
      expect(await tables()).toEqual(['public.note', 'public.sluice_migrations', 'public.tag']);
      expect(warnings.mock.calls[0][0]).toContain('history in the schema public');
    });

    test("leave another program's history alone", async () => {
      await migrate('', 'shop', 'notes', [Notes]);
      await migrate('?schema=app', 'blog', 'tags', [Tags]);
      expect(await tables()).toEqual(['app.sluice_migrations', 'app.tag', 'public.note', 'public.sluice_migrations']);
      expect(warnings).not.toHaveBeenCalled();
    });
  },
  { only: ['pg'] },
);
