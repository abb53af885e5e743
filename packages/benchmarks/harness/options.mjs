import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { EXTRAS } from '../measurements/extras.mjs';
import { DATABASES } from './databases.mjs';
import { LIBRARIES } from './libraries.mjs';
import { WORKLOADS } from './workloads.mjs';

export const DEFAULT_OUTPUT = fileURLToPath(new URL('../results.json', import.meta.url));

/** The oldest Node that the other libraries are measured on. */
const NODE_FOR_PEERS = 24;

// A library takes no more samples of a workload once they have used `budgetMs`, checks included.
const FULL = {
  direct: { warmUpMs: 500, sampleMs: 100, budgetMs: 1800, rounds: 15 },
  acrossRelay: { warmUpMs: 150, sampleMs: 0, budgetMs: 1000, rounds: 9 },
  startUpRounds: 7,
  eventCount: 200_000,
  extraRounds: 7,
  shapeQueries: 1_000_000,
  requestsMs: 1000,
  typeCheckRounds: 3,
};
const QUICK = {
  direct: { warmUpMs: 0, sampleMs: 0, budgetMs: 0, rounds: 3 },
  acrossRelay: { warmUpMs: 1, sampleMs: 0, budgetMs: 0, rounds: 3 },
  startUpRounds: 3,
  eventCount: 10_000,
  extraRounds: 3,
  shapeQueries: 200_000,
  requestsMs: 300,
  typeCheckRounds: 1,
};

const CHOICES = {
  libraries: Object.keys(LIBRARIES),
  databases: Object.keys(DATABASES),
  workloads: Object.keys(WORKLOADS),
  parts: ['direct', 'relay', 'start-up'],
  extras: Object.keys(EXTRAS),
};

const USAGE = `Usage: npm run bench -- [options]

  --quick           Sluice and Drizzle, with hardly any warm-up and a short stream: checks the code, not its speed
${Object.entries(CHOICES)
  .map(([flag, choices]) => `  --${`${flag} a,b`.padEnd(16)}${choices.join(', ')}`)
  .join('\n')}
  --rounds n        how many samples each library gives
  --profile folder  write a CPU profile of each library's process there
  --json file       where the results go; by default packages/benchmarks/results.json

Naming workloads leaves out the relay and start-up, unless --parts names them. Naming extras runs only those.`;

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function parse(args) {
  const texts = [...Object.keys(CHOICES), 'rounds', 'profile', 'json'].map((flag) => [flag, { type: 'string' }]);
  const options = { ...Object.fromEntries(texts), quick: { type: 'boolean' }, help: { type: 'boolean' } };
  try {
    return parseArgs({ args, options }).values;
  } catch (error) {
    return refuse(error.message);
  }
}

function defaultsFor({ quick, libraries, workloads, parts, extras }) {
  const isNarrowed = quick || libraries || workloads || parts;
  const defaults = { ...CHOICES, extras: isNarrowed ? [] : CHOICES.extras.filter((name) => EXTRAS[name].isPublished) };
  if (quick) defaults.libraries = ['sluice', 'drizzle'];
  if (workloads) defaults.parts = ['direct'];
  else if (extras) defaults.parts = [];
  return defaults;
}

function select(flags) {
  const selection = defaultsFor(flags);
  for (const [flag, choices] of Object.entries(CHOICES)) {
    if (flags[flag] !== undefined) selection[flag] = flags[flag].split(',');
    const unknown = selection[flag].find((name) => !choices.includes(name));
    if (unknown !== undefined) refuse(`--${flag} has no choice '${unknown}'.`);
  }
  // Every figure is a ratio to the raw driver's.
  selection.libraries = selection.parts.length > 0 ? [...new Set(['raw', ...selection.libraries])] : [];
  for (const database of selection.databases.filter((name) => !DATABASES[name].isAvailable)) {
    if (flags.databases) refuse(`${DATABASES[database].label} is not installed.`);
    console.log(`${DATABASES[database].label} is not installed, and is left out.`);
  }
  selection.databases = selection.databases.filter((name) => DATABASES[name].isAvailable);
  for (const name of selection.extras) {
    const database = DATABASES[EXTRAS[name].needsDatabase];
    if (database && !database.isAvailable)
      refuse(`The extra '${name}' needs ${database.label}, which is not installed.`);
  }
  selection.needsPeers =
    selection.libraries.some((name) => LIBRARIES[name].isPeer) ||
    selection.extras.some((name) => EXTRAS[name].needsPeers);
  if (selection.needsPeers && parseInt(process.versions.node) < NODE_FOR_PEERS)
    refuse(
      `The other libraries need Node ${NODE_FOR_PEERS} or newer, and this is ${process.versions.node}. ` +
        'Switch to a newer Node, or pass --libraries sluice to measure Sluice beside the raw driver alone.',
    );
  return selection;
}

function withRounds(settings, rounds) {
  const fixed = { rounds, budgetMs: Infinity };
  return {
    ...settings,
    direct: { ...settings.direct, ...fixed },
    acrossRelay: { ...settings.acrossRelay, ...fixed },
    startUpRounds: rounds,
    extraRounds: rounds,
    typeCheckRounds: rounds,
  };
}

export function readOptions(args) {
  const flags = parse(args);
  if (flags.help) {
    console.log(USAGE);
    process.exit();
  }
  const { quick, profile, rounds, json = DEFAULT_OUTPUT } = flags;
  if (rounds !== undefined && !/^[1-9]\d*$/.test(rounds)) refuse('--rounds is a whole number above 0.');
  const selection = select(flags);
  const settings = { ...(quick ? QUICK : FULL), profile };
  return {
    selection,
    isFull:
      Object.keys(flags).every((flag) => flag === 'json') && selection.databases.length === CHOICES.databases.length,
    settings: rounds ? withRounds(settings, Number(rounds)) : settings,
    output: json,
  };
}
