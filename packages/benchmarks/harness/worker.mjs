// The process of one library on one database.
import { ok } from 'node:assert/strict';
import { performance } from 'node:perf_hooks';
import { heapInUse, serve } from './child.mjs';
import { connectLibrary } from './libraries.mjs';
import { WORKLOADS } from './workloads.mjs';

let library, kept;

/** The bytes of V8's young generation, and of one piece of litter. */
const [YOUNG, PIECE] = [16e6, 8e3];
const litter = [];

/**
 * Steps that all allocate alike may fall into step with the garbage collector, so that one library always pays for a
 * collection on the clock and another never does. A random amount of litter beforehand gives each its due share.
 */
function shiftCollections() {
  for (let bytes = Math.random() * YOUNG; bytes > 0; bytes -= PIECE) litter[0] = new Array(PIECE / 8);
}

serve({
  async connect(name, target) {
    library = await connectLibrary(name, target);
  },

  /** A library that must load something first starts the clock again when it has. */
  async step(name, input, weighs) {
    const workload = WORKLOADS[name];
    shiftCollections();
    let started, cpuBefore;
    const startClock = () => {
      cpuBefore = process.cpuUsage();
      started = performance.now();
    };
    startClock();
    const result = await workload.run(library, input, startClock);
    const wallMs = performance.now() - started;
    const { user, system } = process.cpuUsage(cpuBefore);
    if (weighs) kept = result;
    return { wallMs, cpuMs: (user + system) / 1000, digest: workload.digest?.(result) };
  },

  /** The bytes that are freed by letting go of the result that a step has kept. */
  async weigh() {
    const holding = await heapInUse();
    ok(kept);
    kept = undefined;
    return holding - (await heapInUse());
  },
});
