import { writeFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { DATABASES } from './harness/databases.mjs';
import { describeMachine, packageVersions } from './harness/environment.mjs';
import { LIBRARIES } from './harness/libraries.mjs';
import { readOptions } from './harness/options.mjs';
import { installPeers } from './harness/peers.mjs';
import { compare } from './measurements/comparison.mjs';
import { EXTRAS } from './measurements/extras.mjs';
import { comparisonTable, EXTRA_TABLES } from './report/tables.mjs';
import { targetsTable } from './report/targets.mjs';

const { selection, settings, isComplete, output } = readOptions(process.argv.slice(2));
const run = {
  date: new Date().toISOString(),
  isComplete,
  machine: describeMachine(),
  settings,
  databases: {},
  extras: {},
};
const show = (title, table) => console.log(`\n${title}\n\n${table}`);

// An exit, unlike a signal, lets the throwaway databases be removed.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

if (
  selection.libraries.some((name) => LIBRARIES[name].isPeer) ||
  selection.extras.some((name) => EXTRAS[name].needsPeers)
)
  await installPeers();
run.versions = packageVersions();

for (const database of selection.workloads.length > 0 ? selection.databases : []) {
  run.databases[database] = await compare(database, selection, settings);
  show(DATABASES[database].label, comparisonTable(run.databases[database].workloads));
}
for (const name of selection.extras) {
  run.extras[name] = await EXTRAS[name].measure(settings, selection);
  show(EXTRAS[name].label, EXTRA_TABLES[name](run.extras[name]));
}
run.seconds = Math.round(performance.now() / 1000);
show('Targets', targetsTable(run));
writeFileSync(output, `${JSON.stringify(run)}\n`);
console.log(`\nWrote ${output} after ${run.seconds} s.`);
