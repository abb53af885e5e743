// The process for what is measured on Sluice alone.
import { equal } from 'node:assert/strict';
import { performance } from 'node:perf_hooks';
import { and } from 'sluice-orm';
import { heapInUse, serve } from '../harness/child.mjs';
import { open } from '../libraries/sluice.mjs';
import { COUNTS, keyOf } from '../shop/rows.mjs';

const FLUSHES = 2000;
const NEW_SHAPE_EVERY = 40;

let db, products, events;

/** A condition that every product meets, with different SQL for each number. */
function shape(product, number) {
  const tests = [
    () => product.stock.gt(0),
    () => product.stock.gte(0),
    () => product.stock.neq(0),
    () => product.sold.gte(0),
    () => product.sku.neq(''),
    () => product.name.neq(''),
  ];
  return and(...[...number.toString(tests.length)].map((digit) => tests[digit]()));
}

/** The heap that a list takes for each of its items. */
async function bytesPerItem(load) {
  await load();
  const before = await heapInUse();
  const held = await load();
  return ((await heapInUse()) - before) / held.length;
}

serve({
  async connect(target) {
    // With one connection, its prepared statements are all that there are.
    ({ db, products, events } = await open(target, { pool: { min: 1, max: 1 } }));
  },

  /** Milliseconds for each flush of one change, in a unit that holds `loaded` entities. */
  flushOne: (loaded, kind) =>
    db.unitOfWork(async (uow) => {
      const held = await events
        .sortedBy((event) => event.serial)
        .take(loaded)
        .toList();
      equal(held.length, loaded);
      // Moving what was loaded out of the young generation is a cost of loading it.
      await heapInUse();
      const started = performance.now();
      for (let i = 1; i <= FLUSHES; i++) {
        held[i % 100].kind = `${kind}, flush ${i}`;
        equal(await uow.flushChanges(), 1);
      }
      return { ms: (performance.now() - started) / FLUSHES, lastKind: held[0].kind };
    }),

  bytesPerEntity: async () => ({
    entity: await bytesPerItem(() => products.toList()),
    plain: await bytesPerItem(() => products.plain().toList()),
  }),

  async changingShapes(from, to, countsStatements) {
    for (let i = from; i < to; i++) {
      const id = keyOf('product', i % COUNTS.products);
      const number = i % NEW_SHAPE_EVERY === 0 ? i / NEW_SHAPE_EVERY : i % 6;
      equal((await products.find((product) => product.id.eq(id).and(shape(product, number)))).id, id);
    }
    const statements = countsStatements
      ? Number((await db.knex('pg_prepared_statements').count())[0].count)
      : undefined;
    return { heap: await heapInUse(), statements, shapes: to / NEW_SHAPE_EVERY };
  },
});
