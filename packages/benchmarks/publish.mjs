// Rewrites the figures of docs/performance.md, and its chart, from the results of a full run.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { format, resolveConfig } from 'prettier';
import { readJson, root } from '../../scripts/repository.mjs';
import { DATABASES } from './harness/databases.mjs';
import { LIBRARIES, MAIN_DRIVERS } from './harness/libraries.mjs';
import { DEFAULT_OUTPUT } from './harness/options.mjs';
import { chart } from './report/chart.mjs';
import { figure, table } from './report/format.mjs';
import { comparisonTable, EXTRA_TABLES, ratio } from './report/tables.mjs';
import { targetsTable } from './report/targets.mjs';

function environment({ date, seconds, machine, versions, databases }) {
  const { cpu, cores, memoryGb, system, node, loadAtStart } = machine;
  return table(
    ['The run', '`npm run bench`'],
    [
      [
        'Date',
        `${date.slice(0, 10)}; it took ${seconds} s, and the load average before it was ${loadAtStart.toFixed(2)}`,
      ],
      ['Machine', `${cpu}, ${cores} cores, ${memoryGb} GB, ${system}, Node ${node}`],
      ['Databases', [...new Set(Object.values(databases).map(({ version }) => version))].join(', ')],
      [
        'Packages',
        Object.entries(versions)
          .map((pair) => pair.join(' '))
          .join(', '),
      ],
    ],
  );
}

/** Every place where another library is faster than Sluice. */
function losses({ databases }) {
  const others = Object.keys(LIBRARIES).filter((library) => !/^(raw|sluice)/.test(library));
  const rows = MAIN_DRIVERS.flatMap((driver) =>
    Object.entries(databases[driver].workloads).map(([workload, results]) => {
      const faster = others.filter((library) => ratio(results, 'sluice', library) > 1);
      const list = faster.map(
        (library) => `${LIBRARIES[library].label} (${figure(ratio(results, 'sluice', library))}×)`,
      );
      return [DATABASES[driver].label, workload, list.join('; ')];
    }),
  ).filter((row) => row[2]);
  return rows.length > 0
    ? table(['Database', 'Workload', "Faster than Sluice, and Sluice's time as a multiple of theirs"], rows)
    : 'No other library was faster in any workload.';
}

const file = process.argv[2] ?? DEFAULT_OUTPUT;
const run = readJson(file);
if (!run.isComplete) {
  console.error(
    `${file} is not from a full run. Run npm run bench with no options, with PostgreSQL, MySQL and MariaDB installed.`,
  );
  process.exit(1);
}

const sections = {
  chart: '![The geometric mean of each library, as a multiple of the raw driver](performance.svg)',
  environment: environment(run),
  losses: losses(run),
  targets: targetsTable(run),
};
for (const [name, { workloads }] of Object.entries(run.databases)) sections[name] = comparisonTable(workloads);
for (const [name, results] of Object.entries(run.extras)) sections[name] = EXTRA_TABLES[name](results);

const page = path.join(root, 'docs/performance.md');
let text = readFileSync(page, 'utf8');
for (const [name, content] of Object.entries(sections)) {
  const between = new RegExp(`(?<=<!-- figures: ${name} -->)[^]*?(?=<!-- end -->)`);
  if (!between.test(text)) throw new Error(`${page} has no place for the figures of ${name}.`);
  text = text.replace(between, () => `\n\n${content}\n\n`);
}
writeFileSync(page, await format(text, { ...(await resolveConfig(page)), filepath: page }));
writeFileSync(path.join(root, 'docs/performance.svg'), chart(run.databases, MAIN_DRIVERS));
console.log('Wrote docs/performance.md and docs/performance.svg.');
