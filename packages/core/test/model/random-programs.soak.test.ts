import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { EntityState } from '../../src/entity/entity-state';
import { Transaction } from '../../src/execution/transaction';
import { Unit } from '../../src/unit-of-work/unit';
import { Writing } from '../../src/unit-of-work/writing';
import { useSharedDatabase } from '../fixtures/harness';
import { TABLES } from './league';
import { Machine } from './machine';
import { programs } from './programs';

const STEPS = Number(process.env.SLUICE_MODEL_STEPS ?? (process.env.SLUICE_SOAK ? 100_000 : 1500));
const FIRST_SEED = Number(process.env.SLUICE_MODEL_SEED ?? 1);

describeEachDriver('random programs', (driver) => {
  const h = useSharedDatabase(driver, Object.values(TABLES), undefined, { onQuery: undefined });

  test(`leave the database and every entity as the model says, over ${STEPS} steps`, async () => {
    const machine = new Machine(h.db);
    for (let seed = FIRST_SEED; machine.stepsTaken < STEPS; seed++) {
      await fc.assert(
        fc.asyncProperty(programs, (program) => machine.run(program)),
        { seed, numRuns: 10 },
      );
    }
    expect(machine.stepsTaken).toBeGreaterThanOrEqual(STEPS);
  }, 3_600_000);
});

describeEachDriver(
  'the model notices a flush that',
  (driver) => {
    const h = useSharedDatabase(driver, Object.values(TABLES), undefined, { onQuery: undefined });
    const { run } = Writing.prototype;
    const withSteps = (change) =>
      jest.spyOn(Writing.prototype, 'run').mockImplementation(function (steps) {
        return run.call(this, change(steps));
      });
    const fails = async () => {
      const machine = new Machine(h.db);
      return (
        await fc.check(
          fc.asyncProperty(programs, (program) => machine.run(program)),
          { seed: 1, numRuns: 20, endOnFailure: true },
        )
      ).failed;
    };
    beforeAll(async () => expect(await fails()).toBe(false));
    afterEach(() => jest.restoreAllMocks());

    test.each([
      [
        'leaves the last row out of a batched update',
        () =>
          withSteps((steps) =>
            steps.map((step) =>
              step.kind === 'update' && step.changes.length > 1
                ? { ...step, changes: step.changes.slice(0, -1) }
                : step,
            ),
          ),
      ],
      [
        'deletes before it updates',
        () => withSteps((steps) => steps.toSorted((a, b) => Number(b.kind === 'delete') - Number(a.kind === 'delete'))),
      ],
      ['misses changes in place', () => jest.spyOn(Unit.prototype, 'watch').mockImplementation(() => undefined)],
      [
        'forgets what it has written',
        () => jest.spyOn(EntityState.prototype, 'rebase').mockImplementation(() => undefined),
      ],
      [
        'is not undone by a rollback',
        () => jest.spyOn(Transaction.prototype, 'onRollback').mockImplementation(() => undefined),
      ],
    ])('%s', async (_, sabotage) => {
      sabotage();
      expect(await fails()).toBe(true);
    });
  },
  { only: ['better-sqlite3'] },
);
