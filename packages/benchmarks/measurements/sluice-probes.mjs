// The process for what is measured on Sluice alone.
import { equal } from 'node:assert/strict';
import { performance } from 'node:perf_hooks';
import { and } from 'sluice-orm';
import { heapInUse, serve } from '../harness/child.mjs';
import { open } from '../libraries/sluice.mjs';

const FLUSHES = 5000;
const NEW_SHAPE_EVERY = 40;

let db, employees;

/** A condition that every employee meets, with different SQL for each number. */
function shape(e, number) {
  const tests = [
    () => e.salary.gt(0),
    () => e.salary.gte(0),
    () => e.salary.neq(0),
    () => e.id.gt(0),
    () => e.id.neq(0),
    () => e.job.neq(''),
  ];
  return and(...[...number.toString(tests.length)].map((digit) => tests[digit]()));
}

/** The plain objects share their strings and their departments, as the entities did. */
async function bytesPerEntity() {
  const held = await employees.toList();
  const tracked = await heapInUse();
  held.forEach(
    ({ id, name, job, hireDate, salary, department }, i) => (held[i] = { id, name, job, hireDate, salary, department }),
  );
  return (tracked - (await heapInUse())) / held.length;
}

serve({
  async connect(target) {
    // With one connection, its prepared statements are all that there are.
    ({ db, employees } = await open(target, { pool: { min: 1, max: 1 } }));
  },

  /** Milliseconds for each flush of one change, in a unit that holds `loaded` entities. */
  flushOne: (loaded, salary) =>
    db.unitOfWork(async (uow) => {
      const held = await employees
        .sortedBy((e) => e.id)
        .take(loaded)
        .toList();
      equal(held.length, loaded);
      // Moving what was loaded out of the young generation is a cost of loading it.
      await heapInUse();
      const started = performance.now();
      for (let i = 1; i <= FLUSHES; i++) {
        held[i % 100].salary = salary - FLUSHES + i;
        equal(await uow.flushChanges(), 1);
      }
      return (performance.now() - started) / FLUSHES;
    }),

  bytesPerEntity,

  async changingShapes(queries, countsStatements) {
    const checkpoints = [];
    for (let tenth = 0; tenth < 10; tenth++) {
      for (let i = (tenth * queries) / 10; i < ((tenth + 1) * queries) / 10; i++) {
        const id = 1 + (i % 10_000);
        const number = i % NEW_SHAPE_EVERY === 0 ? i / NEW_SHAPE_EVERY : i % 6;
        equal((await employees.find((e) => e.id.eq(id).and(shape(e, number)))).id, id);
      }
      const statements = countsStatements
        ? Number((await db.knex('pg_prepared_statements').count())[0].count)
        : undefined;
      checkpoints.push({ heap: await heapInUse(), statements });
    }
    return { queries, shapes: queries / NEW_SHAPE_EVERY, checkpoints };
  },
});
