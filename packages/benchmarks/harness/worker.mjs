// The process of one library on one database.
import { performance } from 'node:perf_hooks';
import { heapInUse, serve } from './child.mjs';
import { connectLibrary } from './libraries.mjs';
import { WORKLOADS } from './workloads.mjs';

let library;

serve({
  async connect(name, target) {
    library = await connectLibrary(name, target);
  },

  /** A library that must load something first starts the clock again when it has. */
  async step(name, input, weighs) {
    const workload = WORKLOADS[name];
    const heapBefore = weighs ? await heapInUse() : 0;
    let started, cpuBefore;
    const startClock = () => {
      cpuBefore = process.cpuUsage();
      started = performance.now();
    };
    startClock();
    const result = await workload.run(library, input, startClock);
    const wallMs = performance.now() - started;
    const { user, system } = process.cpuUsage(cpuBefore);
    const bytes = weighs ? (await heapInUse()) - heapBefore : undefined;
    return { wallMs, cpuMs: (user + system) / 1000, bytes, digest: workload.digest?.(result) };
  },
});
