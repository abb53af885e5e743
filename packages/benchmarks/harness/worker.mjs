// The process of one library on one database.
import { performance } from 'node:perf_hooks';
import { serve } from './child.mjs';
import { connectLibrary } from './libraries.mjs';
import { WORKLOADS } from './workloads.mjs';

let library;

/** The most litter to make, which is about the size of V8's young generation, and the bytes of one piece. */
const [MOST_LITTER, PIECE] = [32e6, 8e3];
const litter = [];

/**
 * Steps that all allocate alike may fall into step with the garbage collector, so that one library always pays for a
 * collection on the clock and another never does. A random amount of litter beforehand gives each its due share.
 */
function shiftCollections() {
  for (let bytes = Math.random() * MOST_LITTER; bytes > 0; bytes -= PIECE) litter[0] = new Array(PIECE / 8);
}

serve({
  /** Resolves to the workloads that the library has code for. */
  async connect(name, target) {
    library = await connectLibrary(name, target);
    return Object.keys(WORKLOADS).filter((workload) => (WORKLOADS[workload].needs ?? workload) in library);
  },

  /** A library that must load something first starts the clock again when it has. */
  async step(name, planned) {
    const workload = WORKLOADS[name];
    const input = workload.prepare ? await workload.prepare(library) : planned;
    shiftCollections();
    let started, cpuBefore;
    const startClock = () => {
      cpuBefore = process.cpuUsage();
      started = performance.now();
    };
    startClock();
    const result = await workload.run(library, input, startClock);
    const wall = performance.now() - started;
    const { user, system } = process.cpuUsage(cpuBefore);
    return { wall, cpu: (user + system) / 1000, digest: workload.digest?.(result) };
  },
});
