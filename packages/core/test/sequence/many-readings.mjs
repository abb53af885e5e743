// Streams or imports a table inside one unit of work, in a process whose heap the test limits.
// Arguments: the name of the job, and a knex config as JSON.
import process from 'node:process';
import { createJiti } from 'jiti';

const { Database, entity, table } = await createJiti(import.meta.url).import('../../src/index.ts');

const Reading = entity('Reading');
const Readings = table('reading', Reading, (t) => ({
  id: t.int().primaryKey(),
  note: t.varchar(),
  takenAt: t.timestamp(),
}));
const db = await Database.connect(JSON.parse(process.argv[3]));
const readings = db.sequenceOf(Readings);

const jobs = {
  async stream(uow) {
    const totals = { rows: 0, ids: 0, seconds: 0, found: 0 };
    for await (const reading of readings.stream()) {
      totals.rows++;
      totals.ids += reading.id;
      totals.seconds += reading.takenAt.getTime() / 1000;
      if (reading.id % 100_000 !== 0) continue;
      reading.note = 'seen';
      await uow.flushChanges();
      totals.found += await readings.count((r) => r.id.eq(reading.id).and(r.note.eq('seen')));
    }
    return totals;
  },

  async import(uow) {
    let rows = 0;
    while (rows < 1_000_000) {
      uow.add(Readings, Reading({ id: rows, note: 'x'.repeat(100), takenAt: new Date(rows) }));
      if (++rows % 1000 === 0) await uow.clear();
    }
    return { rows };
  },
};

const result = await db.unitOfWork(jobs[process.argv[2]]);
await db.close();
process.stdout.write(JSON.stringify(result));
