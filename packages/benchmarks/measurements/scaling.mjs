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
        results[workload] = { ...times, bytes: (await field.step('sluice', workload, { weighs: true })).bytes };
      }
      return results;
    }),
  );
}

/** Time, and the heap that the result holds, at the usual size and at ten times that. */
export async function measureScaling(settings) {
  const brief = { ...settings, leastRounds: Math.min(3, settings.leastRounds), budgetMs: settings.budgetPerLibraryMs };
  return { small: await atSize(EMPLOYEES, brief), large: await atSize(10 * EMPLOYEES, brief) };
}
