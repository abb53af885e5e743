import { equal } from 'node:assert/strict';
import { withChild } from '../harness/child.mjs';
import { EMPLOYEES } from '../harness/data.mjs';
import { withCompany } from '../harness/databases.mjs';
import { MAIN_DRIVERS } from '../harness/libraries.mjs';
import { interleave } from '../harness/rounds.mjs';

function withProbe(driver, employees, use) {
  return withCompany(driver, employees, (company) =>
    withChild(new URL('sluice-probes.mjs', import.meta.url), async (probe) => {
      await probe.call('connect', company.target);
      return use(probe, company);
    }),
  );
}

/** What an entity weighs, and whether a flush is slowed by the entities that it has no reason to visit. */
export function measureTracking({ rounds }) {
  return withProbe('better-sqlite3', 100_000, async (probe, company) => {
    const bytesPerEntity = await probe.call('bytesPerEntity');
    let salary = 1_000_000;
    const sample = async (loaded) => {
      const ms = await probe.call('flushOne', loaded, (salary += 10_000));
      equal((await company.knex('t_employee').where({ id: 1 }).first()).salary, salary);
      return ms;
    };
    for (let i = 0; i < 5; i++) await sample(100);
    return { bytesPerEntity, flushOne: await interleave([100, 100_000], sample, rounds) };
  });
}

/** Nothing here is timed, so the databases run side by side. */
export async function measureShapes({ shapeQueries }, { databases }) {
  const drivers = MAIN_DRIVERS.filter((driver) => databases.includes(driver));
  const run = (driver) =>
    withProbe(driver, EMPLOYEES, async (probe) => [
      driver,
      await probe.call('changingShapes', shapeQueries, driver === 'pg'),
    ]);
  return Object.fromEntries(await Promise.all(drivers.map(run)));
}
