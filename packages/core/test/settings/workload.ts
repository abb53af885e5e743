import { type Database, entity, type Entity, not, sql, table, types } from 'sluice-orm';

interface Reading extends Entity {
  id: number;
  note: string | null;
  value: number;
  price: string;
  day: string;
  at: Date;
  data: { text: string };
}
const Reading = entity<Reading>('Reading');
export const Readings = table('reading', Reading, (t) => ({
  id: t.int().primaryKey().generated(),
  note: t.varchar({ length: 20 }).nullable().default('a\\b'),
  value: t.double(),
  price: t.decimal({ precision: 10, scale: 2 }),
  day: t.date(),
  at: t.timestamp(),
  data: t.json<{ text: string }>(),
}));

/** A table that was made by hand, with columns that are narrower than these. */
export const Codes = table('code', (t) => ({ id: t.int().primaryKey(), short: t.text(), fixed: t.text() }));
export const CREATE_CODES = 'create table code (id int primary key, short varchar(3), fixed char(4))';

export const readingWith = (note: string | null) => ({
  note,
  value: 0.1 + 0.2,
  price: '1.00',
  day: '2021-02-03',
  at: new Date('2021-02-03T04:05:06.789Z'),
  data: { text: `${note} "\\ \n` },
});

/** The result of each step, or the name of its error. */
export type Outcome = Record<string, unknown>;

/**
 * Uses each thing that some setting is known to spoil, and returns what came of it. `text` is the most unusual text that
 * the connection is expected to carry. `stored` reads on another connection.
 */
export async function workload(
  db: Database,
  text: string,
  stored: (sql: string) => Promise<unknown>,
): Promise<Outcome> {
  const outcome: Outcome = {};
  const step = async (name: string, work: () => Promise<unknown>): Promise<void> => {
    outcome[name] = await work().catch((error: Error) => error.name);
  };
  const readings = db.sequenceOf(Readings).sortedBy((r) => r.id);
  const notes = ['', '5%', text, null];
  const withoutKeys = (list: Reading[]) => list.map((reading) => ({ ...reading.toJSON(), id: undefined }));

  await step('create', () => db.createTables(Readings));
  await step('add', async () => {
    const added = notes.map((note) => Reading(readingWith(note)));
    await readings.addAll(added);
    expect(await readings.mapColumns((r) => r.id)).toEqual(added.map(({ id }) => id));
  });
  await step('insert', () => db.insert(Readings, { ...readingWith('x'), note: undefined }));
  await step('stored at once', () => stored('select note from reading order by id'));
  await step('add one', async () => void (await readings.add(Reading(readingWith('last')))));
  await step('is null', () => readings.count((r) => r.id.isNull()));
  await step('read', async () => withoutKeys(await readings.toList()));
  await step('stream', async () => {
    const streamed: Reading[] = [];
    for await (const reading of readings.stream({ chunkSize: 4 })) streamed.push(reading);
    return withoutKeys(streamed);
  });
  await step('pages', async () => {
    const sorted = readings.sortedBy((r) => r.value);
    const { nextCursor } = await sorted.cursorPage({ size: 2 });
    return (await sorted.cursorPage({ size: 2, cursor: nextCursor })).items.map(({ note }) => note);
  });
  await step('long sort keys', () =>
    db
      .sequenceOf(Readings)
      .filter((r) => r.note.isNotNull())
      .sortedByDescending((r) => sql.of(types.text())`replace(${'-'.repeat(100) + '+'}, '+', ${r.note})`)
      .mapColumns((r) => r.note),
  );
  await step('like', () => readings.count((r) => r.note.like('5\\%')));
  await step('ilike', () => readings.count((r) => r.note.ilike('LAST')));
  await step('contains', () => readings.count((r) => r.note.contains('\\')));
  await step('not', () => readings.count((r) => not(r.value.gt(1)).and(not(r.price.between('2', '3')))));
  await step('long list', () =>
    readings.count((r) => r.note.inList(['a\\b', text, ...Array.from({ length: 2000 }, (_, i) => `n${i}`)])),
  );
  await step('json', () => readings.mapColumns((r) => r.data.get('text')));
  await step('quotient', () => readings.take(1).mapColumns((r) => [r.price.div('3'), r.value.div(3), r.id.div(r.id)]));
  await step('average', () => readings.averageBy((r) => r.price));
  await step('as text', () => readings.take(1).mapColumns((r) => [r.day.cast(types.text()), r.at.cast(types.text())]));
  await step('unchanged rows', () => db.update(Readings, { value: 0.1 + 0.2 }, (r) => r.id.gt(0)));
  await step('unit', () =>
    db.unitOfWork(async () => {
      for (const reading of await readings.toList()) reading.note = reading.note === null ? '' : null;
    }),
  );
  await step('rollback', () => db.useTransaction(() => readings.clear().then(() => Promise.reject(new RangeError()))));
  await step('too long', () => db.insert(Codes, { id: 1, short: 'abcd', fixed: 'a' }));
  await step('after a transaction', () => db.insert(Codes, { id: 2, short: 'abc', fixed: 'a' }));
  await step('padding', () => db.from(Codes).select({ fixed: Codes.fixed }).toList());
  await step('fragment', () => readings.take(1).mapColumns((r) => sql.of(types.double())`${r.value}`));
  await step('stored at the end', async () => [
    await stored('select note from reading order by id'),
    await stored('select short from code'),
  ]);
  return outcome;
}
