import { performance } from 'node:perf_hooks';
import { startChild } from './child.mjs';
import { pinLibrary } from './cores.mjs';
import { LIBRARIES } from './libraries.mjs';
import { summarize } from './statistics.mjs';
import { WORKLOADS } from './workloads.mjs';

/**
 * Takes one sample of each contestant in turn, starting with another each round, so that whatever disturbs the machine
 * meets them all.
 */
export async function interleave(contestants, sample, rounds) {
  const samples = new Map(contestants.map((contestant) => [contestant, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < contestants.length; turn++) {
      const contestant = contestants[(round + turn) % contestants.length];
      samples.get(contestant).push(await sample(contestant));
    }
  }
  return Object.fromEntries([...samples].map(([contestant, taken]) => [contestant, summarize(taken)]));
}

const WARM_UP_STEPS = 50;

/** The processes of some libraries on one database. */
class Field {
  workers = new Map();

  constructor(company, settings) {
    this.company = company;
    this.settings = settings;
  }

  async enter(library) {
    const { profile, nodeOptions = [] } = this.settings;
    const name = `${library}-${this.company.kind.label}.cpuprofile`;
    const options = profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}`] : [];
    const worker = startChild(new URL('worker.mjs', import.meta.url), [
      ...nodeOptions,
      ...(LIBRARIES[library].nodeOptions ?? []),
      ...options,
    ]);
    this.workers.set(library, worker);
    await worker.call('connect', library, this.company.target);
    pinLibrary(worker.pid);
  }

  /** Runs a workload once, and checks its result against the database. */
  async step(library, name, { memo = {}, weighs = false }) {
    const workload = WORKLOADS[name];
    const input = workload.plan?.(this.company);
    try {
      const result = await this.workers.get(library).call('step', name, input, weighs);
      await workload.check(this.company, input, result.digest, memo);
      return result;
    } catch (cause) {
      throw new Error(`${library} failed at ${name} on ${this.company.kind.label}.`, { cause });
    }
  }

  /** The heap that a workload's result holds. */
  async weigh(library, name) {
    await this.step(library, name, { weighs: true });
    return this.workers.get(library).call('weigh');
  }

  /** For each library, the milliseconds that one call takes. */
  async measure(name) {
    const { clock, warmUpMs, sampleMs, rounds } = this.settings;
    const memo = {};
    // A sample spans several steps where they are short, so that it pays for its share of garbage collection.
    const sample = async (library, leastMs, mostSteps = Infinity) => {
      let [ms, steps] = [0, 0];
      const until = performance.now() + leastMs;
      for (; steps === 0 || (steps < mostSteps && performance.now() < until); steps++)
        ms += (await this.step(library, name, { memo }))[`${clock}Ms`];
      return ms / steps / (WORKLOADS[name].calls ?? 1);
    };
    const libraries = [...this.workers.keys()].filter(
      (library) => LIBRARIES[library].workloads?.includes(name) ?? true,
    );
    // Code that runs once for each call is optimised only after thousands of calls.
    const warmUp = WORKLOADS[name].calls ? 3 * warmUpMs : warmUpMs;
    for (const library of libraries) await sample(library, warmUp, WARM_UP_STEPS);
    return interleave(libraries, (library) => sample(library, sampleMs), rounds);
  }
}

export async function withField(company, libraries, settings, use) {
  const field = new Field(company, settings);
  try {
    await Promise.all(libraries.map((library) => field.enter(library)));
    return await use(field);
  } finally {
    await Promise.all([...field.workers.values()].map((worker) => worker.stop()));
  }
}
