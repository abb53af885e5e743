import { EMPLOYEES } from '../harness/data.mjs';
import { driverOf, withCompany } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { withField } from '../harness/rounds.mjs';

/** The workloads on one database: milliseconds by workload and library. */
export function compare(database, { libraries, workloads }, settings) {
  const entrants = libraries.filter((library) => LIBRARIES[library].drivers.includes(driverOf(database)));
  return withCompany(database, EMPLOYEES, (company) =>
    withField(company, entrants, settings, async (field) => {
      const results = {};
      for (const workload of workloads) results[workload] = await field.measure(workload);
      return { version: await company.version(), workloads: results };
    }),
  );
}
