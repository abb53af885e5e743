import { startChild } from '../harness/child.mjs';
import { summarize } from '../harness/statistics.mjs';
import { LOOPS } from './growth-loops.mjs';

/** No loop may need more, so its process would die if one did. */
const HEAP_LIMIT = '--max-old-space-size=150';
/** A loop over this many rows warms itself up, and takes long enough to be timed once. */
const LONG = 100_000;

async function measureLoop(name, settings) {
  const { label, rows } = LOOPS[name];
  const [warmUps, rounds] = rows >= LONG ? [0, 1] : [6, Math.min(settings.extraRounds, 3)];
  const probe = startChild(new URL('growth-probe.mjs', import.meta.url), [HEAP_LIMIT]);
  try {
    for (let i = 0; i < warmUps; i++) await probe.call('time', name, rows);
    const times = { small: [], large: [] };
    for (let round = 0; round < rounds; round++) {
      times.small.push(await probe.call('time', name, rows));
      times.large.push(await probe.call('time', name, 10 * rows));
    }
    const small = { time: summarize(times.small), bytes: await probe.call('weigh', name, rows) };
    const large = { time: summarize(times.large), bytes: await probe.call('weigh', name, 10 * rows) };
    return { label, rows, small, large };
  } finally {
    await probe.stop();
  }
}

/** CPU time and heap of loops inside one unit of work, at one size and at ten times that. */
export async function measureGrowth(settings) {
  const results = {};
  for (const name of Object.keys(LOOPS)) results[name] = await measureLoop(name, settings);
  return results;
}
