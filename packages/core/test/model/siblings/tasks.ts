import fc from 'fast-check';
import { gate } from '../../fixtures/coordination';
import { errorOf, UNDO } from '../support/checks';
import { listOf, type Step, stepsOf, take, variantOf } from '../support/dice';
import { isOn } from '../support/settings';
import { actions, say } from './actions';
import type { Place, Savepoint } from './world';

interface Block {
  /** Each of these calls makes a savepoint. */
  call: 'unitOfWork' | 'useTransaction' | 'withScope';
  steps: Task;
  fails: boolean;
}

export type Task = (Step | Block)[];

export const TENANTS = { ofUnit: 1, other: 2 };

const step = stepsOf(actions);
const blockOf = (steps: fc.Arbitrary<Task>) =>
  fc.record({ call: variantOf('unitOfWork', 'useTransaction', 'withScope'), steps, fails: fc.boolean() });
const innerBlock = blockOf(listOf(step, 0, 4));
const block = blockOf(listOf(fc.oneof({ arbitrary: step, weight: 6 }, { arbitrary: innerBlock, weight: 1 }), 0, 8));

export const tasks: fc.Arbitrary<Task> = listOf(
  fc.oneof({ arbitrary: step, weight: 3 }, { arbitrary: block, weight: 1 }),
  0,
  20,
);

export async function takeSteps(place: Place, steps: Task): Promise<void> {
  for (const step of steps) {
    if ('action' in step) {
      if (await take(actions, place, step)) place.world.trace.steps++;
    } else if (!place.savepoint) {
      await runSavepoint(place, step);
    } else if (isOn('nestedSavepoints')) {
      await runNestedSavepoint(place, step);
    }
    await place.world.turns.pause();
  }
}

/** Only the task that opened a savepoint runs inside it, so a nested one never waits. */
async function runNestedSavepoint(parent: Place, { call, steps, fails }: Block): Promise<void> {
  const { world, savepoint: outer } = parent;
  const savepoint: Savepoint = { outer, unseenEdits: [] };
  const tenant = call === 'withScope' ? TENANTS.other : parent.tenant;
  const place = { world, savepoint, tenant, name: `${parent.name}, nested` };
  const work = async () => {
    await takeSteps(place, steps);
    say(place, fails ? 'throw' : 'return');
    if (fails) throw UNDO;
  };

  say(parent, call);
  outer.inner = savepoint;
  const error = await errorOf(call === 'withScope' ? world.db.withScope({ tenant }, work) : world.db[call](work));
  outer.inner = undefined;
  if (error) world.rollBack(savepoint);
  world.trace.steps++;
  if (error && error !== UNDO) throw error;
}

async function runSavepoint(parent: Place, { call, steps, fails }: Block): Promise<void> {
  const { world } = parent;
  const { db, savepoints, turns, queuedQueries } = world;
  // With no more than one savepoint waiting, the order in which they open is certain.
  if (savepoints.length > 1) await turns.pause(() => savepoints.length < 2);

  const savepoint: Savepoint = { unseenEdits: [], hasCompany: savepoints.length > 0 };
  const tenant = call === 'withScope' ? TENANTS.other : parent.tenant;
  const place = { world, savepoint, tenant, name: `${parent.name}, inside` };
  const started = gate();
  const hasTurn = gate();
  const work = async () => {
    started.open();
    await hasTurn;
    await takeSteps(place, steps);
    say(place, fails ? 'throw' : 'return');
    if (fails) throw UNDO;
  };

  say(parent, savepoints.length > 0 ? `${call}, which waits for its sibling` : call);
  world.noteActivity(parent);
  savepoints.push(savepoint);
  const ended = errorOf(call === 'withScope' ? db.withScope({ tenant }, work) : db[call](work));
  savepoint.started = Promise.race([started, ended]);
  if (savepoints[0] === savepoint) await savepoint.started;
  await turns.pause(() => savepoints[0] === savepoint);
  hasTurn.open();

  const error = await ended;
  savepoints.shift();
  if (error) world.rollBack(savepoint);
  world.trace.steps++;
  // What has waited for this savepoint goes on now, and must come to rest before another task takes its turn.
  await (savepoints[0]?.started ?? Promise.all(queuedQueries));
  if (error && error !== UNDO) throw error;
}
