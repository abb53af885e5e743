import fc from 'fast-check';
import { errorOf, isRefusal, UNDO } from '../support/checks';
import { onceIn, tasksOf } from '../support/dice';
import { blankValues } from '../support/edit-log';
import { kinds } from '../support/kinds';
import type { Model } from '../support/search';
import { Turns } from '../support/turns';
import { jobsOf, Tickets } from './schema';
import { takeSteps, type Task, tasks, TENANTS } from './tasks';
import { KEYS, Workshop } from './world';

async function reset({ db, kind }: Workshop): Promise<void> {
  await db.useTransaction(async () => {
    await db.withoutScope('tenant', () => db.deleteAll(Tickets));
    await db.deleteAll(jobsOf(kind));
    for (const id of KEYS) await db.insert(jobsOf(kind), { id, ...blankValues() });
  });
}

async function runTasks(world: Workshop, program: Task[]): Promise<void> {
  for (const entity of await world.jobs.toList()) world.entities.set(entity.id, entity);
  const placeOf = (at: number) => ({ world, name: `task ${at}`, tenant: TENANTS.ofUnit, savepoint: undefined });
  await world.turns.run(program.map((task, at) => () => takeSteps(placeOf(at), task)));
  for (const error of await Promise.all(world.queuedQueries)) {
    if (error) throw error;
  }
}

/** Tasks inside one unit edit its entities, beside each other's savepoints and scopes. */
export const siblings: Model = {
  name: 'siblings',
  tablesFor: () => [jobsOf('proxies'), Tickets],
  programs: fc.record({ kind: kinds, program: tasksOf(tasks), fails: onceIn(6), scheduler: fc.scheduler() }),
  async run(db, { kind, program, fails, scheduler }, trace) {
    trace.add(`With ${kind}:`);
    const world = new Workshop(db, trace, new Turns(scheduler), kind);
    await reset(world);
    const error = await errorOf(
      db.unitOfWork(
        async (uow) => {
          world.uow = uow;
          await runTasks(world, program);
          trace.add(fails ? 'the unit throws' : 'the unit returns');
          if (fails) throw UNDO;
        },
        { scope: { tenant: TENANTS.ofUnit } },
      ),
    );
    const isRightlyRefused = world.mayBeRefused && isRefusal(error);
    if (error && error !== UNDO && !isRightlyRefused) throw error;
    if (error) world.rollBackAll();
    world.checkEntities();
    await world.checkJobs();
    for (const tenant of Object.values(TENANTS)) await db.withScope({ tenant }, () => world.checkTickets(tenant));
  },
};
