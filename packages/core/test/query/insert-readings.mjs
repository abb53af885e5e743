// Inserts 1,000,000 generated rows in a process whose heap the test limits. Arguments: a knex config as JSON.
import { Buffer } from 'node:buffer';
import process from 'node:process';
import { createJiti } from 'jiti';

const { Database, table } = await createJiti(import.meta.url).import('../../src/index.ts');

const Readings = table('reading', (t) => ({ id: t.int().primaryKey(), note: t.varchar() }));
const db = await Database.connect(JSON.parse(process.argv[2]));

// With their notes, all the rows together would not fit.
function* readings() {
  for (let id = 0; id < 1_000_000; id++) yield { id, note: Buffer.alloc(128, String(id)).toString() };
}

const progress = [];
const inserted = await db.batchInsert(Readings, readings(), { onProgress: (rows) => progress.push(rows) });
await db.close();
process.stdout.write(JSON.stringify({ inserted, progress }));
