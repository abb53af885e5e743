// The cores of a shared machine differ in speed, by half or more, and a process tends to stay on one. So every library
// is given the same core, and the database another. Without `taskset` or a second core, nothing is pinned.
import { spawnSync } from 'node:child_process';

const taskset = (...args) => spawnSync('taskset', ['--cpu-list', '--pid', ...args.map(String)], { encoding: 'utf8' });

/** Such as `0-3,6`. */
const ALLOWED = taskset(process.pid).stdout?.split(':')[1]?.trim();
const cores = ALLOWED?.match(/\d+/g) ?? [];

const pinsCores = cores.length > 1;

/** Only the main thread is pinned, so the collector's and the compiler's threads go where there is room. */
export function pinLibrary(pid) {
  if (pinsCores) taskset(cores.at(-1), pid);
}

/** The processes that `start` makes inherit their core. */
export async function onDatabaseCore(start) {
  if (pinsCores) taskset(cores[0], process.pid);
  try {
    return await start();
  } finally {
    if (pinsCores) taskset(ALLOWED, process.pid);
  }
}
