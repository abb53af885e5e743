import { describeEachDriver, type DriverName } from '@sluice-orm/testkit';
import { useSharedDatabase } from '../fixtures/harness';
import { accounts } from './accounts';
import { boards } from './boards';
import { cache } from './cache';
import { league } from './league';
import { members } from './members';
import { siblings } from './siblings';
import { stock } from './stock';
import { search } from './support/search';

const MODELS = [league, stock, boards, members, accounts, cache, siblings];
const QUICK_STEPS = 700;

/** The soak takes 1,000,000 steps in all, most of them where they are cheapest. */
const SOAK_STEPS: Record<DriverName, number> = {
  'better-sqlite3': 790_000,
  sqlite3: 50_000,
  pg: 80_000,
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

    test(`do what the model says, over ${steps} steps`, () => search(model, h.db, steps), 3_600_000);
  });
});
