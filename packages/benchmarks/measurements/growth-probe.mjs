// The process in which the loops of growth-loops.mjs run.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Database } from 'sluice-orm';
import { heapInUse, serve } from '../harness/child.mjs';
import { createTables, dropTables, LOOPS } from './growth-loops.mjs';

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const folder = mkdtempSync(path.join(tmpdir(), 'sluice-growth-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
// One Database serves all runs, so that its statements and generated code stay warm.
const db = await Database.connect(`sqlite:${path.join(folder, 'growth.db')}`);

/** Runs a loop on new tables, and resolves to what `measure` makes of it. */
async function onNewTables(name, rows, measure) {
  const { seed, run, check } = LOOPS[name];
  await createTables(db);
  await seed?.(db, rows);
  const result = await measure((uow) => run(db, rows, uow));
  await check?.(db, rows);
  await dropTables(db);
  return result;
}

serve({
  /** The CPU time of the whole unit of work, in milliseconds. */
  time: (name, rows) =>
    onNewTables(name, rows, async (loop) => {
      const started = cpuMs();
      await db.unitOfWork(loop);
      return cpuMs() - started;
    }),

  /** The heap that the unit holds when its callback ends. Weighing disturbs the timing, so it has a run of its own. */
  weigh: (name, rows) =>
    onNewTables(name, rows, async (loop) => {
      const before = await heapInUse();
      return db.unitOfWork(async (uow) => {
        await loop(uow);
        return (await heapInUse()) - before;
      });
    }),
});
