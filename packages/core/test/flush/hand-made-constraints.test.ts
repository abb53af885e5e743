import { describeEachDriver } from '@sluice-orm/testkit';
import { table } from 'sluice-orm';
import { type EntityKind, INSTANCES, PROXIES } from '../fixtures/entity-kinds';
import { useSharedDatabase } from '../fixtures/harness';

interface Language {
  code: string;
  name: string;
  rank: number;
  words?: Word[];
}
interface Word {
  id: number;
  languageCode: string | null;
}

function languagesOf(kind: EntityKind, owned: boolean) {
  const [LanguageType, newLanguage] = kind.define<Language>('Language');
  const Languages = table('language', LanguageType, (t) => ({
    code: t.varchar().primaryKey(),
    name: t.varchar().unique(),
    rank: t.int('place').unique(),
    words: t.hasMany(() => Words.languageCode, { owned }),
  }));
  const Words = table('word', kind.define<Word>('Word')[0], (t) => ({
    id: t.int().primaryKey(),
    languageCode: t
      .varchar()
      .nullable()
      .references(() => Languages),
  }));
  return { Languages, newLanguage };
}

describeEachDriver('constraints that createTables does not make', (driver) => {
  const { dialect } = driver;
  const text = { postgres: 'citext', sqlite: 'text collate nocase', mysql: 'varchar(20)' }[dialect];
  const h = useSharedDatabase(driver, [], async () => {
    if (dialect === 'postgres') await h.raw.query('create extension if not exists citext');
    const deferred = dialect === 'postgres' ? 'deferrable initially deferred' : '';
    await h.raw.query(
      `create table language (code ${text} primary key, name ${text} not null unique, place int not null unique ${deferred})`,
    );
    await h.raw.query(
      `create table word (id int primary key, language_code ${text}, foreign key (language_code) references language (code))`,
    );
  });
  beforeEach(async () => {
    await h.raw.query('delete from word');
    await h.raw.query('delete from language');
    await h.raw.query("insert into language values ('DE', 'german', 1), ('FR', 'french', 2)");
    await h.raw.query("insert into word values (1, 'de')");
  });

  describe.each([PROXIES, INSTANCES])('with $name', (kind) => {
    const { Languages, newLanguage } = languagesOf(kind, false);
    const languages = () => h.db.sequenceOf(Languages).sortedBy((l) => l.code);

    test.each([
      [true, []],
      [false, [{ language_code: null }]],
    ])('a child whose key is spelt in another case can leave its parent (owned: %s)', async (owned, left) => {
      const parents = h.db.sequenceOf(languagesOf(kind, owned).Languages).include('words');
      await h.db.unitOfWork(async () => (await parents.findById('DE'))!.words.pop());
      expect(await h.raw.query('select language_code from word')).toEqual(left);
    });

    test('a row takes in another case the value that a later one gives up', async () => {
      await h.db.unitOfWork(async () => {
        const [german, french] = await languages().toList();
        [german.name, french.name] = ['FRENCH', 'walloon'];
      });
      expect(await languages().mapColumns((l) => l.name)).toEqual(['FRENCH', 'walloon']);
    });

    test('a new row takes in another case the key of a deleted one', async () => {
      await h.db.unitOfWork(async (uow) => {
        uow.delete((await languages().findById('FR'))!);
        uow.add(Languages, newLanguage({ code: 'fr', name: 'walloon', rank: 3 }));
      });
      expect(await languages().mapColumns((l) => l.code)).toEqual(['DE', 'fr']);
    });

    if (dialect === 'postgres') {
      test('rows swap NOT NULL values under a deferred constraint', async () => {
        await h.db.unitOfWork(async () => {
          const [german, french] = await languages().toList();
          [german.rank, french.rank] = [2, 1];
        });
        expect(await languages().mapColumns((l) => l.rank)).toEqual([2, 1]);
      });
    }
  });
});
