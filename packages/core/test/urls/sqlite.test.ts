import { mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeEachDriver } from '@sluice-orm/testkit';
import { Database, DatabaseError } from 'sluice-orm';
import * as bestClient from '../../src/databases/sqlite/drivers/best-client';
import { Accounts, openAccount, seedBank } from '../fixtures/bank';
import { useFolder, useWarnings, using } from '../fixtures/urls';

const countAccounts = (db: Database) => db.sequenceOf(Accounts).count();
const seed = (db: Database) => db.createTables(Accounts).then(() => seedBank(db));

describeEachDriver(
  'a SQLite URL',
  (driver) => {
    const root = useFolder();
    const warnings = useWarnings();
    let folder: string;
    let file: string;
    beforeAll(() => jest.spyOn(bestClient, 'bestClient').mockReturnValue(driver.name));
    beforeEach(() => {
      folder = mkdtempSync(join(root.path, 'url'));
      file = join(folder, 'my app.db');
    });

    test('names one file in all its spellings', async () => {
      await using(`sqlite:${file}?mode=rwc`, seed);
      const { href, pathname } = pathToFileURL(file);
      const urls = [href, `file://localhost${pathname}`, `file:${relative('.', file)}?connection_limit=1`];
      for (const url of [...urls, `sqlite://${pathname}?MODE=rw`, ` "sqlite:${file}"\r`])
        expect(await using(url, countAccounts)).toBe(2);
      expect([readdirSync(folder), warnings]).toEqual([['my app.db'], []]);
    });

    test('with mode=ro reads and never writes, even after a read-only transaction', async () => {
      await using(`sqlite:${file}`, seed);
      await using(`file:${file}?mode=ro`, async (db) => {
        expect(await db.useTransaction(() => countAccounts(db), { readOnly: true })).toBe(2);
        await expect(openAccount(db, 3)).rejects.toThrow(DatabaseError);
        await expect(db.knex('account').delete()).rejects.toMatchObject({
          message: expect.stringContaining('readonly'),
        });
      });
    });

    test('creates no file under mode=ro, rw or memory, or a mode that does not exist', async () => {
      for (const mode of ['ro', 'rw'])
        await expect(Database.connect(`sqlite:${file}?mode=${mode}`)).rejects.toThrow('There is no SQLite file');
      await expect(Database.connect(`sqlite:${file}?mode=read`)).rejects.toThrow('must be ro, rw, rwc or memory');
      for (const url of [`file:${file}?mode=memory`, 'file::memory:'])
        expect(await using(url, (db) => seed(db).then(() => countAccounts(db)))).toBe(2);
      expect(readdirSync(folder)).toEqual([]);
    });

    test('warns of an unknown option, and keeps a ?, % or # that is none in the name', async () => {
      const option = `cache_${driver.name.replace(/\W/, '')}`;
      await using(`sqlite:${folder}/why? 100%#1.db?${option}=shared`, seed);
      expect(readdirSync(folder)).toEqual(['why? 100%#1.db']);
      expect(warnings).toEqual([expect.stringContaining(option)]);
    });

    test.each(['app.db?mode=rwc', 'my%20app.db'])('still opens the file that release 0.1 named %s', async (name) => {
      await using(`sqlite:${file}`, seed);
      renameSync(file, join(folder, name));
      expect(await using(`sqlite:${folder}/${name}`, countAccounts)).toBe(2);
    });
  },
  { only: ['sqlite'] },
);
