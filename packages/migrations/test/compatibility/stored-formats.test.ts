import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeEachDriver } from '@sluice-orm/testkit';
import { Database } from 'sluice-orm';
import { checkMigrations, migrateDown, migrateUp, migrationStatus } from 'sluice-orm/migrations';
import { Specimens, VALUES } from './specimens';

// A failure here means that users' data no longer opens. Never write the folder anew: add one for each new format.
describeEachDriver(
  'what release 0.1 stored',
  (driver) => {
    let copy, db, folder;
    beforeEach(async () => {
      copy = mkdtempSync(join(tmpdir(), 'sluice-release-'));
      cpSync(join(__dirname, 'release-0.1'), copy, { recursive: true });
      folder = join(copy, 'migrations');
      db = await Database.connect({ client: driver.name, connection: { filename: join(copy, 'app.sqlite') } });
    });
    afterEach(async () => {
      await db.close();
      rmSync(copy, { recursive: true });
    });

    test('gives back every value, and matches it in a condition', async () => {
      const specimens = db.sequenceOf(Specimens).sortedBy((s) => s.id);
      const nulls = Object.fromEntries(Object.keys(VALUES).map((name) => [name, null]));
      expect(await specimens.toList()).toEqual([
        { id: 1, version: 1, ...VALUES },
        { id: 2, version: 1, ...nulls },
      ]);
      for (const [name, value] of Object.entries(VALUES))
        expect([name, await specimens.count((s) => s[name].eq(value))]).toEqual([name, 1]);
    });

    test('has a history that is understood, and a migration that still runs both ways', async () => {
      expect((await migrationStatus(db, { folder })).map(({ state }) => state)).toEqual(['applied']);
      expect(await checkMigrations(db, { folder, tables: [Specimens] })).toMatchObject({ ok: true });
      await migrateDown(db, { folder });
      expect(await db.knex.schema.hasTable('specimen')).toBe(false);
      await migrateUp(db, { folder });
      expect(await checkMigrations(db, { folder, tables: [Specimens] })).toMatchObject({ ok: true });
    });
  },
  { only: ['sqlite'] },
);
