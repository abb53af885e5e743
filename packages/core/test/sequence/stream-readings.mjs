// Streams a table inside a unit of work, in a process whose heap the test limits. Arguments: a knex config as JSON.
import process from 'node:process';
import { createJiti } from 'jiti';

const { Database, entity, table } = await createJiti(import.meta.url).import('../../src/index.ts');

const Readings = table('reading', entity('Reading'), (t) => ({ id: t.int().primaryKey(), note: t.varchar() }));
const db = await Database.connect(JSON.parse(process.argv[2]));
const readings = db.sequenceOf(Readings);

const totals = { rows: 0, ids: 0, found: 0 };
await db.unitOfWork(async (uow) => {
  for await (const reading of readings.stream()) {
    totals.rows++;
    totals.ids += reading.id;
    if (reading.id % 100_000 !== 0) continue;
    reading.note = 'seen';
    await uow.flushChanges();
    totals.found += await readings.count((r) => r.id.eq(reading.id).and(r.note.eq('seen')));
  }
});
await db.close();
process.stdout.write(JSON.stringify(totals));
