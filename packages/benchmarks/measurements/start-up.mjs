import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { failure } from '../harness/field.mjs';
import { interleave } from '../harness/rounds.mjs';
import { WORKLOADS } from '../harness/workloads.mjs';

const PROBE = fileURLToPath(new URL('start-up-probe.mjs', import.meta.url));
const OPTIONS = { env: { ...process.env, NODE_ENV: 'production' }, timeout: 60_000 };

/** For each library, the milliseconds from before its import to its first result, or its `error`. */
export async function measureStartUp(shop, libraries, rounds) {
  const { driver, url } = shop.target;
  const failures = {};
  async function sample(library) {
    const keys = WORKLOADS.find.plan(shop, 1);
    try {
      const { stdout } = await promisify(execFile)(process.execPath, [PROBE, library, driver, url, ...keys], OPTIONS);
      const { wall, cpu, digest } = JSON.parse(stdout);
      WORKLOADS.find.check(shop, keys, digest);
      return { wall, cpu };
    } catch (error) {
      failures[library] = failure(library, `start-up on ${shop.kind.label}`, error);
    }
  }
  const samples = await interleave(libraries, sample, rounds, () => libraries.filter((library) => !failures[library]));
  return Object.fromEntries(libraries.map((library) => [library, failures[library] ?? { samples: samples[library] }]));
}
