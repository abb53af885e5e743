import { describeEachDriver } from '@sluice-orm/testkit';
import { SluiceError } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { flushFaults } from './faults/flush';
import { ownershipFaults } from './faults/ownership';
import { MODELS } from './models';
import { Mismatch } from './support/checks';
import { firstFailure, search } from './support/search';
import { QUICK_STEPS } from './support/settings';

const FAULTS = [...flushFaults, ...ownershipFaults];
const MODEL_NAMES = [...new Set(FAULTS.map(({ caughtBy }) => caughtBy))];

/** A crash or a hang would only show that the fault was planted badly. */
function isWrongOutcome(error: any): boolean {
  const isFailedExpectation = error.matcherResult !== undefined;
  if (error instanceof Mismatch || isFailedExpectation) return true;
  return error instanceof SluiceError && !(error.cause instanceof TypeError);
}

describeEachDriver(
  'planted faults',
  (driver) => {
    describe.each(MODEL_NAMES)('the quick run of the model %s', (name) => {
      const model = MODELS.find((each) => each.name === name);
      const h = useSharedDatabase(driver, model.tablesFor(driver.dialect), undefined, { onQuery: undefined });
      let seeds: number[];

      // These are the programs of the quick run, and they all pass as long as no fault is planted.
      beforeAll(async () => {
        seeds = await search(model, h.db, QUICK_STEPS);
      });
      afterEach(() => jest.restoreAllMocks());

      test.each(FAULTS.filter(({ caughtBy }) => caughtBy === name))('fails if $name', async ({ plant }) => {
        const faultyCode = plant();
        const failure = await firstFailure(model, h.db, seeds);
        expect(faultyCode.mock.calls.length).toBeGreaterThan(0);
        expect(failure).toBeDefined();
        if (!isWrongOutcome(failure)) throw failure;
      });
    });
  },
  { only: ['better-sqlite3'] },
);
