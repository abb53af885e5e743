import { describeEachDriver, type DriverName } from '@sluice-orm/testkit';
import { useSharedDatabase } from '../fixtures/harness';
import { MODELS } from './models';
import { search } from './support/search';
import { QUICK_STEPS } from './support/settings';

/** The soak takes 1,000,000 steps in all, most of them where they are cheapest. */
const SOAK_STEPS: Record<DriverName, number> = {
  'better-sqlite3': 740_000,
  sqlite3: 50_000,
  'node:sqlite': 50_000,
  pg: 80_000,
  pglite: 20_000,
  mysql2: 80_000,
};

function stepsForEachModel(driver: DriverName): number {
  if (process.env.SLUICE_MODEL_STEPS) return Number(process.env.SLUICE_MODEL_STEPS);
  return process.env.SLUICE_SOAK ? Math.ceil(SOAK_STEPS[driver] / MODELS.length) : QUICK_STEPS;
}

describeEachDriver('random programs', (driver) => {
  const steps = stepsForEachModel(driver.name);

  describe.each(MODELS)('of the model $name', (model) => {
    const h = useSharedDatabase(driver, model.tablesFor(driver.dialect), undefined, { onQuery: undefined });

    test(`do what the model says, over ${steps} steps`, async () => {
      await search(model, h.db, steps);
    }, 3_600_000);
  });
});
