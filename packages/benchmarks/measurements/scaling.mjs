import { EMPLOYEES } from '../harness/data.mjs';
import { withCompany } from '../harness/databases.mjs';
import { withField } from '../harness/rounds.mjs';

const SCALED = ['load', 'include', 'insert', 'flush'];

function atSize(employees, settings) {
  return withCompany('better-sqlite3', employees, (company) =>
    withField(company, ['raw', 'sluice'], settings, async (field) => {
      const results = {};
      for (const workload of SCALED) {
        const times = await field.measure(workload);
        results[workload] = { ...times, bytes: await field.weigh('sluice', workload) };
      }
      return results;
    }),
  );
}

/** Ten times the 16 MB that Node 20 allows each half of the young generation. */
const ROOMY = ['--min-semi-space-size=160', '--max-semi-space-size=160'];

/** Time, and the heap that the result holds, at a tenth of the usual size, at that size and at ten times that. */
export async function measureScaling(settings) {
  const brief = { ...settings, rounds: Math.ceil(settings.rounds / 2) };
  return {
    small: await atSize(EMPLOYEES / 10, brief),
    usual: await atSize(EMPLOYEES, brief),
    large: await atSize(10 * EMPLOYEES, brief),
    roomy: await atSize(10 * EMPLOYEES, { ...brief, nodeOptions: ROOMY }),
  };
}
