import { equal } from 'node:assert/strict';
import { withChild } from '../harness/child.mjs';
import { interleave } from '../harness/rounds.mjs';
import { withShop } from '../harness/shop.mjs';
import { summarizeEach } from '../harness/statistics.mjs';
import { EVENTS } from '../shop/tables.mjs';

const MANY = 100_000;

function withProbe(driver, eventCount, use) {
  return withShop(driver, eventCount, (shop) =>
    withChild(new URL('sluice-probes.mjs', import.meta.url), async (probe) => {
      await probe.call('connect', shop.target);
      return use(probe, shop);
    }),
  );
}

/** What an entity weighs, and whether a flush is slowed by the entities that it has no reason to visit. */
export function measureTracking({ extraRounds }) {
  return withProbe('better-sqlite3', MANY, async (probe, shop) => {
    const bytesPerEntity = await probe.call('bytesPerEntity');
    let samples = 0;
    const sample = async (loaded) => {
      const { ms, lastKind } = await probe.call('flushOne', loaded, `sample ${++samples}`);
      equal((await shop.read(EVENTS, 'serial = 1'))[0].kind, lastKind);
      return ms;
    };
    for (let i = 0; i < 3; i++) await sample(100);
    return { bytesPerEntity, flushOne: summarizeEach(await interleave([100, MANY], sample, extraRounds)) };
  });
}

/** Nothing here is timed, so the databases run side by side. */
export async function measureShapes({ shapeQueries }, { databases }) {
  const run = (driver) =>
    withProbe(driver, 0, async (probe) => {
      const checkpoints = [];
      for (let tenth = 0; tenth < 10; tenth++) {
        const range = [(tenth * shapeQueries) / 10, ((tenth + 1) * shapeQueries) / 10];
        checkpoints.push(await probe.call('changingShapes', ...range, driver === 'pg'));
      }
      return [driver, { queries: shapeQueries, shapes: checkpoints.at(-1).shapes, checkpoints }];
    });
  return Object.fromEntries(await Promise.all(databases.map(run)));
}
