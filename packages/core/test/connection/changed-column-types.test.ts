import { describeEachDriver } from '@sluice-orm/testkit';
import { type Database, table } from 'sluice-orm';
import { useBank } from '../fixtures/bank-harness';

const Notes = table('note', (t) => ({ id: t.int().primaryKey(), text: t.varchar().nullable() }));

/** Each length has another statement: a single row, a VALUES list, and arrays. */
const ROW_COUNTS = [1, 2, 12];

describeEachDriver(
  'prepared writes after a column has changed its type',
  (driver) => {
    const h = useBank(driver);
    const connect = (): Promise<Database> => h.connect(h.raw.target, { pool: { max: 1 } });
    const retype = (type: string): string => `alter table note alter text type ${type} using null`;

    async function createNotes(type: string): Promise<void> {
      await h.raw.query(`create table note (id int primary key, text ${type})`);
      await h.raw.query('insert into note (id) select generate_series(0, 11)');
    }

    /** Resolves to what is stored. */
    async function write(db: Database, text: string, rowCount = 1): Promise<unknown> {
      const rows = Array.from({ length: rowCount }, (_, id) => ({ id, text }));
      await db.batchUpdate(Notes, rows);
      const [row] = await h.raw.query('select text::text from note where id = 0');
      return row!.text;
    }

    afterEach(() => jest.restoreAllMocks());

    describe.each(ROW_COUNTS)('of %i rows', (rowCount) => {
      test('take a type that the old one does not convert to', async () => {
        await createNotes('jsonb');
        const db = await connect();
        await write(db, '1', rowCount);
        await h.raw.query(retype('json'));
        expect(await write(db, '2', rowCount)).toBe('2');
      });

      test.each([
        ['an enum', "type old as enum ('one')", 'type old'],
        ['a domain', "domain old as text check (value = 'one')", undefined],
      ])('take the type that has replaced %s', async (_, created, dropped) => {
        await h.raw.query(`create ${created}`);
        await createNotes('old');
        const db = await connect();
        await write(db, 'one', rowCount);
        await h.raw.query(retype('text'));
        if (dropped) await h.raw.query(`drop ${dropped}`);
        expect(await write(db, 'two', rowCount)).toBe('two');
      });
    });

    describe('do not convert through the old type', () => {
      let db: Database;

      beforeEach(async () => {
        await createNotes('int');
        db = await connect();
        await write(db, '1');
      });

      test('if this process has changed it', async () => {
        await db.knex.raw(retype('text'));
        expect(await write(db, '007')).toBe('007');
      });

      test('if another connection has noticed the change', async () => {
        const reader = await connect();
        const read = (): Promise<unknown> => reader.from(Notes).select(Notes.text).toList();
        await read();
        await h.raw.query(retype('text'));
        await read();
        expect(await write(db, '007')).toBe('007');
      });

      test('a minute later, in a transaction or outside', async () => {
        const alone = await connect();
        const writeAlone = (text: string): Promise<number> => alone.updateAll(Notes, { text });
        await writeAlone('1');
        await h.raw.query(retype('text'));
        jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
        expect(await write(db, '007')).toBe('007');
        await writeAlone('008');
        expect(await h.raw.query('select distinct text from note')).toEqual([{ text: '008' }]);
      });
    });
  },
  { only: ['pg'] },
);
