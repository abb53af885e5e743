import fc from 'fast-check';
import { DeadlockError } from 'sluice-orm';
import { errorOf, expectSame, isRefusal, UNDO } from '../support/checks';
import { listOf, type Step, stepsOf, take, variantOf } from '../support/dice';
import { isOn } from '../support/settings';
import { actions, say } from './actions';
import type { Attempt, Cache } from './world';

export interface Plan {
  /** A plan among the steps is an independent unit. */
  steps: (Step | Plan)[];
  ending: 'commit' | 'rollBack' | 'retry';
}

const ending = variantOf('commit', 'commit', 'rollBack', 'retry');
const step = stepsOf(actions);
const innerPlan = fc.record({ steps: listOf(step, 0, 4), ending });

export const plans: fc.Arbitrary<Plan> = fc.record({
  steps: listOf(fc.oneof({ arbitrary: step, weight: 11 }, { arbitrary: innerPlan, weight: 1 }), 0, 8),
  ending,
});

function end(attempt: Attempt, outcome: Attempt['outcome']): void {
  attempt.cache.markContests();
  attempt.outcome = outcome;
  attempt.cache.lock.release(attempt.name);
}

async function takeSteps(attempt: Attempt, steps: Plan['steps']): Promise<void> {
  const { cache, name } = attempt;
  for (const [at, step] of steps.entries()) {
    await cache.turns.pause();
    if ('action' in step) {
      if (await take(actions, attempt, step)) cache.trace.steps++;
    } else if (isOn('independent') && !cache.lock.isHeldBy(name)) {
      // Inside a unit that has written, an independent one would wait forever.
      await runUnit(cache, `${name}, independent ${at}`, step, { independent: true });
    }
    cache.markContests();
    cache.checkEntities();
  }
}

export async function runUnit(cache: Cache, name: string, plan: Plan, { independent = false } = {}): Promise<void> {
  const retry = plan.ending === 'retry' && { delayMs: 0 };
  let attempt: Attempt;
  const error = await errorOf(
    cache.db.unitOfWork(
      async (uow) => {
        const isFirst = attempt === undefined;
        if (!isFirst) end(attempt, 'rolledBack');
        attempt = {
          cache,
          name,
          uow,
          isIndependent: independent,
          outcome: 'open',
          held: new Set(),
          editedUnseen: new Set(),
          isContested: false,
        };
        cache.attempts.push(attempt);
        await takeSteps(attempt, plan.steps);
        await cache.turns.pause();
        const fails = plan.ending === 'rollBack' || (retry && isFirst);
        if (!fails) await cache.lock.acquire(name);
        say(attempt, fails ? 'throw' : 'return');
        if (fails) throw retry ? new DeadlockError('The program asks for a retry.') : UNDO;
      },
      { independent, retry },
    ),
  );
  end(attempt, error ? 'rolledBack' : 'committed');
  if (isRefusal(error) && attempt.isContested) say(attempt, 'is refused');
  else if (error && error !== UNDO) throw error;
  cache.checkEntities();
}

/** Adds 1 to a shared entity in a unit that runs twice. That is stored once, or refused if it cannot be undone. */
export async function incrementWithRetry(cache: Cache, attaches: boolean): Promise<void> {
  const entity = cache.entities.get(1);
  const before = entity.hits;
  let attempts = 0;
  cache.trace.add(`in a unit that runs twice: ${attaches ? 'attach, ' : ''}setting 1.hits += 1, and update it`);
  const error = await errorOf(
    cache.db.unitOfWork(
      async (uow) => {
        if (attaches) uow.attach(entity);
        entity.hits += 1;
        await cache.settings.update(entity);
        attempts++;
        if (attempts === 1) throw new DeadlockError('The program asks for a retry.');
      },
      { retry: { delayMs: 0 } },
    ),
  );
  const mayBeRefused = cache.kind === 'classes' && !attaches;
  if (error && !(mayBeRefused && isRefusal(error))) throw error;
  const stored = await cache.settings.findById(1);
  expectSame('the hits after a retry', stored.hits, error ? before : before + 1);
}
