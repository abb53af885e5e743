import { performance } from 'node:perf_hooks';
import { startChild } from './child.mjs';
import { pinLibrary } from './cores.mjs';
import { LIBRARIES } from './libraries.mjs';
import { interleave } from './rounds.mjs';
import { WORKLOADS } from './workloads.mjs';

const LEAST_ROUNDS = 3;
/** Across the relay a request takes milliseconds, so a step needs few. */
const CALLS_ACROSS_RELAY = 10;

/** Prints a failure, and returns the result that stands for it. */
export function failure(library, where, error) {
  console.error(`\n${LIBRARIES[library].label} failed at ${where}:\n${error.message.slice(0, 3000)}`);
  process.exitCode = 1;
  return { error: error.message };
}

/** The processes of some libraries on one database. */
class Field {
  entrants = new Map();
  relay = undefined;

  constructor(shop, settings) {
    this.shop = shop;
    this.settings = settings;
  }

  async enter(library) {
    const { profile } = this.settings;
    const name = `${library}-${this.shop.target.driver}.cpuprofile`;
    const profiling = profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}`] : [];
    const { nodeOptions = [] } = LIBRARIES[library];
    const worker = startChild(new URL('worker.mjs', import.meta.url), [...nodeOptions, ...profiling]);
    this.entrants.set(library, { worker });
    await this.connect(library);
    pinLibrary(worker.pid);
  }

  /** A library that cannot connect fails at every workload. */
  async connect(library) {
    const entrant = this.entrants.get(library);
    try {
      entrant.workloads = await entrant.worker.call('connect', library, (this.relay ?? this.shop).target);
    } catch (error) {
      entrant.error = error;
    }
  }

  /** From now on the libraries reach the database through the relay. They keep their processes, and so stay warm. */
  async moveBehind(relay) {
    this.relay = relay;
    for (const library of this.entrants.keys()) await this.connect(library);
  }

  /** Runs a workload once and checks its result. Resolves to what one call took. */
  async step(library, name, memo) {
    const { shop, relay } = this;
    const { worker, error } = this.entrants.get(library);
    if (error) throw error;
    const workload = WORKLOADS[name];
    const calls = relay ? CALLS_ACROSS_RELAY : (workload.calls ?? 1);
    const input = workload.plan?.(shop, calls);
    try {
      await relay?.takeRoundTrips();
      const { wall, cpu, digest } = await worker.call('step', name, input);
      const roundTrips = (await relay?.takeRoundTrips()) ?? 0;
      await workload.check(shop, input, digest, memo);
      return { wall: wall / calls, cpu: cpu / calls, roundTrips: roundTrips / calls };
    } catch (error) {
      // Its process may be dead, or hold locks.
      await worker.stop();
      await this.enter(library);
      throw error;
    } finally {
      await workload.reset?.(shop, input);
    }
  }

  /** The mean of as many steps as fit the time, so that a short step pays for its share of garbage collection. */
  async sample(library, name, memo, leastMs) {
    const until = performance.now() + leastMs;
    const steps = [];
    do steps.push(await this.step(library, name, memo));
    while (performance.now() < until);
    const meanOf = (key) => steps.reduce((sum, step) => sum + step[key], 0) / steps.length;
    return { wall: meanOf('wall'), cpu: meanOf('cpu'), roundTrips: meanOf('roundTrips') };
  }

  /** For each library that has code for the workload, its `samples` in milliseconds for one call, or its `error`. */
  async measure(name) {
    const { warmUpMs, sampleMs, budgetMs, rounds } = this.relay ? this.settings.acrossRelay : this.settings.direct;
    const libraries = [...this.entrants.keys()].filter(
      (library) => this.entrants.get(library).workloads?.includes(name) ?? true,
    );
    const where = `${name} on ${this.shop.kind.label}${this.relay ? ', across the relay' : ''}`;
    const memo = {};
    const failures = {};
    const trySample = (library, leastMs) =>
      this.sample(library, name, memo, leastMs).catch((error) => {
        failures[library] = failure(library, where, error);
      });

    // Code that runs once for each call is optimised only after thousands of calls.
    const warmUp = WORKLOADS[name].calls ? 3 * warmUpMs : warmUpMs;
    if (warmUp > 0) for (const library of libraries) await trySample(library, warmUp);

    const msLeft = new Map(libraries.map((library) => [library, WORKLOADS[name].isLong ? 2 * budgetMs : budgetMs]));
    const timedSample = async (library) => {
      const started = performance.now();
      const sample = await trySample(library, sampleMs);
      msLeft.set(library, msLeft.get(library) - (performance.now() - started));
      return sample;
    };
    // The raw driver stays for as long as any other does, since each sample is compared with its own of that round.
    const whoStays = (round) => {
      const working = libraries.filter((library) => !failures[library]);
      const withTime = working.filter((library) => round < LEAST_ROUNDS || msLeft.get(library) > 0);
      return working.filter((library) => withTime.includes(library) || (library === 'raw' && withTime.length > 0));
    };
    const samples = await interleave(libraries, timedSample, rounds, whoStays);
    return Object.fromEntries(
      libraries.map((library) => [library, failures[library] ?? { samples: samples[library] }]),
    );
  }
}

export async function withField(shop, libraries, settings, use) {
  const field = new Field(shop, settings);
  try {
    await Promise.all(libraries.map((library) => field.enter(library)));
    return await use(field);
  } finally {
    await Promise.all([...field.entrants.values()].map(({ worker }) => worker.stop()));
  }
}
