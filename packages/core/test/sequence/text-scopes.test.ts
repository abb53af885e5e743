import { describeEachDriver } from '@sluice-orm/testkit';
import { DuplicateKeyError, entity, type Entity, from, StaleEntityError, table } from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';

interface Note extends Entity {
  id: number;
  org: string;
  slug: string;
  body: string;
  parent: Note | null;
  replies: Note[];
}
const Note = entity<Note>('Note');
const Notes = table('note', Note, (t) => ({
  id: t.int().primaryKey(),
  org: t.varchar({ length: 20 }).scoped('org'),
  slug: t.varchar({ length: 20 }),
  body: t.varchar({ length: 20 }),
  parentId: t
    .int()
    .nullable()
    .references(
      () => Notes,
      (n) => n.parent,
    ),
  replies: t.hasMany(() => Notes.parentId),
}));
const Seats = table('seat', (t) => ({ org: t.varchar({ length: 8 }).scoped('org') }));

/** Column types that take different texts for the same, each with another spelling of `café` that it matches. */
const LOOSE_TYPES = {
  postgres: [
    ['citext', 'CAFÉ'],
    ['varchar(20) collate loose', 'Cafe'],
  ],
  mysql: [
    ['varchar(20) character set utf8mb4', 'Cafe'],
    ['varchar(20) collate utf8mb4_bin', 'café '],
    ['varchar(20) character set latin1', 'CAFÉ'],
  ],
  sqlite: [
    ['text collate nocase', 'CAFé'],
    ['text collate rtrim', 'café '],
  ],
} as const;

const LOOSE_TYPES_OF_POSTGRES = [
  'create extension citext',
  "create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
];

describeEachDriver(
  'a scope whose value is text',
  (driver) => {
    const h = useSharedDatabase(driver, []);
    const notes = () => h.db.sequenceOf(Notes);
    const inScope = <T>(org: string, work: () => Promise<T>) => h.db.withScope({ org }, work);

    beforeAll(async () => {
      if (driver.dialect === 'postgres') for (const statement of LOOSE_TYPES_OF_POSTGRES) await h.raw.query(statement);
    });

    describe.each<readonly [string, string]>(LOOSE_TYPES[driver.dialect])('in a column of %s', (type, other) => {
      const asOther = (work: () => Promise<unknown>) => undone(h.db, () => inScope(other, work));
      const firstBody = () => inScope('café', () => h.db.from(Notes).where(Notes.id.eq(1)).select(Notes.body).first());

      beforeAll(async () => {
        await h.raw.query(
          `create table note (id int primary key, org ${type} not null, slug varchar(20) not null, body varchar(20) not null, parent_id int)`,
        );
        await h.raw.query('create unique index by_org on note (org, slug)');
        await h.raw.query("insert into note values (1, ?, 'a', 'mine', null), (2, ?, 'b', 'theirs', 1)", [
          'café',
          other,
        ]);
        const crowd = Array.from({ length: 600 }, (_, i) => `(${i + 10}, 'org ${i}', 'a', '', null)`);
        await h.raw.query(`insert into note values ${crowd.join()}`);
        await h.raw.query(driver.dialect === 'mysql' ? 'analyze table note' : 'analyze note');
      });
      afterAll(() => h.raw.query('drop table note'));

      test('reads only the rows of that very text', async () => {
        expect(await h.raw.query('select id from note where org = ?', [other])).toHaveLength(2);
        await inScope('café', async () => {
          const found = await notes().include('replies').toList();
          expect(found.map(({ id, replies }) => [id, replies])).toEqual([[1, []]]);
          expect(await notes().findById(2)).toBeUndefined();
          expect(await notes().count((n) => n.replies.any())).toBe(0);
        });
        await inScope(other, async () => {
          expect(await notes().mapColumns((n) => [n.id, n.parent.body])).toEqual([[2, null]]);
          expect(await notes().count((n) => n.parentId.inList(from(Notes).select(Notes.id)))).toBe(0);
        });
      });

      test('writes of many rows pass over the other text', () =>
        asOther(async () => {
          expect(await notes().updateColumns(() => ({ body: 'taken' }))).toBe(1);
          const changes = [1, 2].map((id) => ({ id, body: 'taken' }));
          expect(await h.db.batchUpdate(Notes, changes)).toBe(1);
          expect(await h.db.deleteAll(Notes)).toBe(1);
          expect(await firstBody()).toBe('mine');
        }));

      test('writes by key do not find it', () =>
        asOther(async () => {
          await expect(notes().update(Note({ id: 1, body: 'taken' }))).rejects.toThrow(StaleEntityError);
          await expect(notes().delete(notes().reference(1))).rejects.toThrow(StaleEntityError);
          expect(await firstBody()).toBe('mine');
        }));

      test('an upsert that collides with it is refused', async () => {
        const row = { id: 3, slug: 'a', body: 'taken' };
        const options = { conflict: (n: typeof Notes) => [n.org, n.slug] };
        const upserts: (() => Promise<unknown>)[] = [
          () => h.db.insertOrUpdate(Notes, row, options),
          () => h.db.insertOrUpdate(Notes, row, { ...options, update: 'nothing' }),
          () => h.db.batchInsertOrUpdate(Notes, [row, { id: 4, slug: 'c', body: '' }], options),
          () => notes().upsert(Note(row), options),
        ];
        for (const upsert of upserts) await expect(inScope(other, upsert)).rejects.toThrow(DuplicateKeyError);
        expect(await firstBody()).toBe('mine');
        expect(await inScope(other, () => notes().count())).toBe(1);
        await asOther(async () => {
          await h.db.insertOrUpdate(Notes, { ...row, slug: 'b' }, options);
          expect(await notes().map((n) => n.body)).toEqual(['taken']);
        });
      });

      test('the index finds the rows', async () => {
        const plan = JSON.stringify(await inScope('café', () => h.db.from(Notes).select(Notes.body).explain()));
        const search = {
          postgres: /Index Cond: \(+org/,
          mysql: /ref \| by_org \| by_org|Index lookup on note using by_org/,
          sqlite: /SEARCH note USING INDEX by_org \(org=/,
        };
        expect(plan).toMatch(search[driver.dialect]);
      });
    });

    test('a column of fixed width matches the value that was given, and the one that it gives back', async () => {
      await h.raw.query('create table seat (org char(8) not null)');
      await inScope('ab', () => h.db.insert(Seats, {}));
      const stored = await inScope('ab', () => h.db.from(Seats).select(Seats.org).first());
      const counts = [stored, 'ab ', 'AB'].map((org) => inScope(org, () => h.db.from(Seats).count()));
      expect(await Promise.all(counts)).toEqual([1, 0, 0]);
    });
  },
  { needs: 'hasManyConnections' },
);
