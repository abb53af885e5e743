import fc from 'fast-check';
import { listOf, onceIn, tasksOf } from '../support/dice';
import { kinds } from '../support/kinds';
import type { Model } from '../support/search';
import { isOn } from '../support/settings';
import { Turns } from '../support/turns';
import { tableOf } from './schema';
import { incrementWithRetry, type Plan, plans, runUnit } from './units';
import { Cache } from './world';

async function runTask(cache: Cache, task: number, plansOfTask: Plan[]): Promise<void> {
  for (const [at, plan] of plansOfTask.entries()) {
    await runUnit(cache, `unit ${task}.${at}`, plan);
    await cache.lock.waitUntilFree(`task ${task}`);
    await cache.checkRows();
    await cache.turns.pause();
  }
}

/** Concurrent, independent and retried units edit the same entity objects. */
export const cache: Model = {
  name: 'cache',
  tablesFor: () => [tableOf('proxies')],
  programs: fc.record({
    kind: kinds,
    assignsOutside: onceIn(3),
    tasks: tasksOf(listOf(plans, 1, 5)),
    attachesBeforeRetry: fc.boolean(),
    scheduler: fc.scheduler(),
  }),
  async run(db, { kind, assignsOutside, tasks, attachesBeforeRetry, scheduler }, trace) {
    trace.add(`With ${kind}:`);
    const world = new Cache(db, trace, new Turns(scheduler), kind);
    await world.reset();
    if (assignsOutside && kind === 'proxies') {
      trace.add('outside any transaction: setting 1.remark = 1');
      world.remarkedKey = 1;
      world.entities.get(1).remark = 1;
    }
    await world.turns.run(tasks.map((plansOfTask, task) => () => runTask(world, task, plansOfTask)));
    if (isOn('incrementWithRetry')) await incrementWithRetry(world, attachesBeforeRetry);
  },
};
