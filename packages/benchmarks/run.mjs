import { writeFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { DATABASES } from './harness/databases.mjs';
import { describeMachine, packageVersions } from './harness/environment.mjs';
import { readOptions } from './harness/options.mjs';
import { installPeers } from './harness/peers.mjs';
import { compare } from './measurements/comparison.mjs';
import { EXTRAS } from './measurements/extras.mjs';
import { generatePrismaClients } from './peers/prisma-schema.mjs';
import { EXTRA_TABLES } from './report/extras.mjs';
import { failuresOf } from './report/results.mjs';
import { cpuTable, relayTable, startUpTable, wallTable } from './report/tables.mjs';

const { selection, settings, isFull, output } = readOptions(process.argv.slice(2));
const run = { date: new Date().toISOString(), machine: describeMachine(), settings, databases: {}, extras: {} };
const show = (title, table) => console.log(`\n${title}\n\n${table}`);

/** Called after each part, so that a crash loses only the part that it happens in. */
function save() {
  run.seconds = Math.round(performance.now() / 1000);
  writeFileSync(output, `${JSON.stringify(run)}\n`);
}

// An exit, unlike a signal, lets the throwaway databases be removed.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

if (selection.needsPeers) await installPeers();
if (selection.libraries.includes('prisma')) await generatePrismaClients();
run.versions = packageVersions();

for (const driver of selection.parts.length > 0 ? selection.databases : []) {
  const { label } = DATABASES[driver];
  console.log(`\nMeasuring on ${label}.`);
  const results = await compare(driver, selection, settings);
  run.databases[driver] = results;
  save();
  if (results.direct) {
    show(`${label}: wall time`, wallTable(results.direct));
    show(`${label}: client CPU`, cpuTable(results.direct));
  }
  if (results.relay)
    show(`${label}: across a relay that adds ${results.relayAddedMs.toFixed(2)} ms`, relayTable(results.relay));
  if (results.startUp) show(`${label}: import, connect and first query`, startUpTable({ [driver]: results }));
}
for (const name of selection.extras) {
  try {
    run.extras[name] = await EXTRAS[name].measure(settings, selection);
    show(EXTRAS[name].label, EXTRA_TABLES[name](run.extras[name]));
  } catch (error) {
    console.error(`\nThe extra '${name}' failed:\n${error.stack}`);
    run.extras[name] = { error: error.message };
    process.exitCode = 1;
  }
}
run.isComplete = isFull;
save();
const failures = failuresOf(run);
if (failures.length > 0) console.error(`\nThese failed, and have no figures:\n${failures.join('\n')}`);
console.log(`\nWrote ${output} after ${run.seconds} s.`);
