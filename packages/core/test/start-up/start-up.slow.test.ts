// These tests load the build, as users do. `npm run build` makes it.
import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Notes = table('note', (t) => ({ id: t.int().primaryKey(), text: t.varchar() }));

async function run(program: string, ...args: string[]): Promise<any> {
  const { stdout } = await promisify(execFile)(process.execPath, [join(__dirname, program), ...args]);
  return JSON.parse(stdout);
}

describeEachDriver(
  'a program that has run its first query',
  (driver) => {
    const h = useDatabase(driver, [Notes], (db) => db.insert(Notes, { id: 1, text: 'first' }));

    test('has loaded few files, and finds all of knex when it asks', async () => {
      const { text, files, isRequireRestored, plain, logged, version } = await run(
        'first-query.mjs',
        JSON.stringify(h.raw.target),
      );
      const under = (folder: string): string[] => (files as string[]).filter((file) => file.includes(folder));
      expect(text).toBe('first');

      const own = under('/packages/core/dist/');
      expect(own.length).toBeLessThanOrEqual(14);
      expect(own.reduce((bytes, file) => bytes + statSync(file).size, 0)).toBeLessThan(800_000);
      expect(own.filter((file) => /\/(databases-|flush)[^/]*$/.test(file))).toEqual([
        expect.stringContaining(`/databases-${driver.dialect}.js`),
      ]);
      expect(under('/node_modules/knex/').length).toBeLessThanOrEqual(45);
      expect(under('/node_modules/knex/').filter((file) => /\/(schema|migrations)\/[^/]+$/.test(file))).toEqual([]);
      expect(under('/node_modules/lodash/')).toHaveLength(1);
      expect(isRequireRestored).toBe(true);

      expect(plain).toEqual({
        labels: ['in a transaction', 'migrated', 'seeded'],
        notes: ['first', 'flushed'],
        answer: 42,
        isClient: true,
      });
      expect(logged).toEqual([expect.stringContaining('select 7')]);
      if (driver.name === 'pg') expect(version).toMatch(/^\d+\.\d+$/);
    });
  },
  { only: ['better-sqlite3', 'pg', 'mysql2'] },
);

test('the entry points share their classes, and keep the names of what they export', async () => {
  expect(await run('entry-points.mjs')).toEqual({
    knexFiles: [],
    misnamed: [],
    notImportable: [],
    areErrorsShared: true,
    stack: expect.stringMatching(/^UsageError: [^]* at parseSqliteUrl [^]* at (Database|Function)\.connect /),
  });
});
