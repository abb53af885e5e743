import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { EXTRAS } from '../measurements/extras.mjs';
import { DATABASES } from './databases.mjs';
import { LIBRARIES } from './libraries.mjs';
import { WORKLOADS } from './workloads.mjs';

export const DEFAULT_OUTPUT = fileURLToPath(new URL('../results.json', import.meta.url));

const FULL = {
  warmUpMs: 1500,
  sampleMs: 150,
  rounds: 15,
  shapeQueries: 1_000_000,
  requestsMs: 1000,
  typeCheckRounds: 3,
};
const QUICK = { warmUpMs: 150, sampleMs: 0, rounds: 3, shapeQueries: 200_000, requestsMs: 300, typeCheckRounds: 1 };
const QUICK_SELECTION = {
  libraries: ['raw', 'sluice', 'mikro-orm'],
  databases: ['pg', 'better-sqlite3'],
  extras: [],
};

const CHOICES = { libraries: LIBRARIES, databases: DATABASES, workloads: WORKLOADS, extras: EXTRAS };

const USAGE = `Usage: npm run bench -- [options]

  --quick           fewer libraries, databases and rounds: under a minute
${Object.entries(CHOICES)
  .map(([flag, choices]) => `  --${`${flag} a,b`.padEnd(16)}${Object.keys(choices).join(', ')}`)
  .join('\n')}
  --rounds n        how many samples each library gives
  --clock cpu       time the workloads by their process's CPU time, which a busy machine disturbs less
  --profile folder  write a CPU profile of each library's process there
  --json file       where the results go; by default packages/benchmarks/results.json

Naming libraries or workloads leaves out the extras that are not named, and naming extras leaves out the workloads.`;

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function parse(args) {
  const texts = [...Object.keys(CHOICES), 'rounds', 'clock', 'profile', 'json'].map((flag) => [
    flag,
    { type: 'string' },
  ]);
  const options = { ...Object.fromEntries(texts), quick: { type: 'boolean' }, help: { type: 'boolean' } };
  try {
    return parseArgs({ args, options }).values;
  } catch (error) {
    return refuse(error.message);
  }
}

function select(flags) {
  const defaults = { ...(flags.quick && QUICK_SELECTION) };
  if (flags.libraries || flags.workloads) defaults.extras = [];
  else if (flags.extras) defaults.workloads = [];
  const selection = {};
  for (const [flag, choices] of Object.entries(CHOICES)) {
    selection[flag] = flags[flag]?.split(',') ?? defaults[flag] ?? Object.keys(choices);
    const unknown = selection[flag].find((name) => !Object.hasOwn(choices, name));
    if (unknown !== undefined) refuse(`--${flag} has no choice '${unknown}'.`);
  }
  // Every figure is a ratio to the raw driver's.
  selection.libraries = [...new Set(['raw', ...selection.libraries])];
  for (const database of selection.databases.filter((name) => !DATABASES[name].isAvailable)) {
    if (flags.databases) refuse(`${DATABASES[database].label} is not installed.`);
    console.log(`${DATABASES[database].label} is not installed, and is left out.`);
  }
  selection.databases = selection.databases.filter((name) => DATABASES[name].isAvailable);
  selection.extras = selection.extras.filter((name) => DATABASES[EXTRAS[name].needsDatabase]?.isAvailable ?? true);
  return selection;
}

export function readOptions(args) {
  const flags = parse(args);
  if (flags.help) {
    console.log(USAGE);
    process.exit();
  }
  const { clock = 'wall', profile, rounds, json = DEFAULT_OUTPUT } = flags;
  if (!['wall', 'cpu'].includes(clock)) refuse('--clock is wall or cpu.');
  if (rounds !== undefined && !/^[1-9]\d*$/.test(rounds)) refuse('--rounds is a whole number above 0.');
  const fixed = rounds && { rounds: Number(rounds) };
  const selection = select(flags);
  const isComplete =
    Object.keys(flags).every((flag) => flag === 'json') && selection.databases.length === Object.keys(DATABASES).length;
  return {
    selection,
    isComplete,
    settings: { ...(flags.quick ? QUICK : FULL), ...fixed, clock, profile },
    output: json,
  };
}
