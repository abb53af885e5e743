import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, type Entity, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

interface Ticket extends Entity {
  id: bigint;
  code: number;
}
const Ticket = entity<Ticket>('Ticket');
const Tickets = table('ticket', Ticket, (t) => ({ id: t.long().primaryKey().generated(), code: t.int() }));

describeEachDriver(
  'many inserts into a SQLite table',
  (driver) => {
    const h = useDatabase(driver, []);
    const tickets = () => h.db.sequenceOf(Tickets);
    const addMany = () => tickets().addAll(Array.from({ length: 120 }, (_, code) => Ticket({ code })));
    const create = (columns: string) => h.db.knex.raw(`create table ticket (${columns})`);

    test.each([
      ['whose last rows were deleted', 'id integer primary key autoincrement, code int', '(7, 0), (900, -1)'],
      ['whose keys are below zero', 'id integer primary key, code int', '(-50, 0)'],
      ['whose keys are past 2^53', 'id integer primary key, code int', '(9007199254740993, 0)'],
      ['that has run out of keys', 'id integer primary key, code int', '(9223372036854775800, 0)'],
      ['that replaces its last row', 'id integer primary key, code int unique on conflict replace', '(9, 60)'],
    ])('%s give each entity the key of its row', async (_, columns, rows) => {
      await create(columns);
      await h.db.knex.raw(`insert into ticket values ${rows}`);
      await h.db.delete(Tickets, (ticket) => ticket.code.lt(0));
      const added = await addMany();
      const codes = new Map((await tickets().toList()).map(({ id, code }) => [id, code]));
      expect(added.map(({ id }) => codes.get(id))).toEqual(added.map(({ code }) => code));
    });

    test('that ignores one of them are refused', async () => {
      await create('id integer primary key, code int unique on conflict ignore');
      await h.db.insert(Tickets, { code: 60 });
      await expect(addMany()).rejects.toThrow('kept rows from being inserted');
      expect(await tickets().count()).toBe(1);
    });
  },
  { only: ['sqlite'] },
);
