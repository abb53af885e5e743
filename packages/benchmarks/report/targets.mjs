import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { figure, table } from './format.mjs';
import { growthSteps, meanRatio, ratio } from './tables.mjs';

/** The most that Sluice may take, as a multiple of the raw driver's time. */
const LIMITS = {
  pg: { find: 1.3, load: 1.3, json: 1.5, update: 1.3, insert: 1.3, flush: 1.5, include: 1.4 },
  'better-sqlite3': { find: 2.5, load: 1.4, json: 1.6, update: 2.5, insert: 2, flush: 2, include: 1.6 },
};
const RIVALS = ['mikro-orm', 'typeorm', 'objection', 'drizzle'];

const atMost = (what, measured, limit) => ({ what, measured, goal: `≤ ${limit}`, isMet: measured <= limit });
const atLeast = (what, measured, limit) => ({ what, measured, goal: `≥ ${limit}`, isMet: measured >= limit });

function* workloadTargets(driver, workloads) {
  const { label } = DATABASES[driver];
  const all = Object.entries(workloads);
  const ran = (...libraries) => all.every(([, results]) => libraries.every((library) => library in results));
  if (ran('sluice'))
    for (const [name, results] of all)
      yield atMost(`${label}: ${name}, × raw`, ratio(results, 'sluice'), LIMITS[driver][name]);
  for (const rival of RIVALS.filter((library) => ran('sluice', library))) {
    const [name, results] = all.toSorted(([, a], [, b]) => ratio(a, rival, 'sluice') - ratio(b, rival, 'sluice'))[0];
    yield atLeast(
      `${label}: lead over ${LIBRARIES[rival].label} where it is least (${name})`,
      ratio(results, rival, 'sluice'),
      1,
    );
  }
  if (ran('sluice', 'mikro-orm'))
    yield atLeast(`${label}: lead over MikroORM, geometric mean`, meanRatio(workloads, 'mikro-orm', 'sluice'), 5);
  if (workloads.find?.['sluice-prepared'] && workloads.find['drizzle-prepared'])
    yield atMost(
      `${label}: prepared find, × prepared Drizzle`,
      ratio(workloads.find, 'sluice-prepared', 'drizzle-prepared'),
      1,
    );
}

function* extraTargets({ tracking, scaling, growth, shapes, types }) {
  if (tracking) {
    yield atMost('Flush of one change with 100,000 loaded, × with 100', ratio(tracking.flushOne, 100_000, 100), 2);
    yield atMost('Bytes of tracking for each entity', tracking.bytesPerEntity, 150);
  }
  const steps = scaling ? growthSteps(scaling).filter(({ isDefault }) => isDefault) : [];
  for (const { rows, workload, time } of steps) yield atMost(`${rows} rows: ${workload}, × time`, time, 12);
  if (scaling)
    yield atMost('Ten times the rows: × heap, where it grows most', Math.max(...steps.map(({ heap }) => heap)), 12);
  const loops = Object.values(growth ?? {});
  if (growth) {
    const most = (grows) => Math.max(...loops.map(grows));
    yield atMost(
      'Loops in a unit: × CPU time, where it grows most',
      most(({ small, large }) => large.time.median / small.time.median),
      15,
    );
    yield atMost(
      'Loops in a unit: × heap, where it grows most',
      most(({ small, large }) => large.bytes / small.bytes),
      15,
    );
  }
  for (const [driver, { checkpoints }] of Object.entries(shapes ?? {})) {
    for (const key of ['heap', 'statements'].filter((measured) => checkpoints[0][measured])) {
      const what = `${DATABASES[driver].label}: ${key} after all changing shapes, × after half`;
      yield atMost(what, checkpoints[9][key] / checkpoints[4][key], 1.1);
    }
  }
  if (types) yield atMost('Type check, × Drizzle', ratio(types.times, 'sluice', 'drizzle'), 1);
}

/** The targets that the run has measured, those that it missed first. */
export function targetsTable({ databases, extras }) {
  const targets = [
    ...Object.keys(LIMITS).flatMap((driver) =>
      databases[driver] ? [...workloadTargets(driver, databases[driver].workloads)] : [],
    ),
    ...extraTargets(extras),
  ].sort((a, b) => a.isMet - b.isMet);
  if (targets.length === 0) return 'What was measured has no target.';
  const rows = targets.map(({ what, goal, measured, isMet }) => [
    what,
    goal,
    figure(measured),
    isMet ? 'met' : '**missed**',
  ]);
  const met = targets.filter(({ isMet }) => isMet).length;
  return `${met} of ${targets.length} targets are met.\n\n${table(['Target', 'Goal', 'Measured', 'Result'], rows)}`;
}
