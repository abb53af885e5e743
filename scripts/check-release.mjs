// Checks the built packages against each release that is frozen in compatibility/: its API, its command line and its
// programs. Arguments name other folders of frozen releases, and --only limits the check to api, commands or programs.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { apiBreaks } from './release/api/index.mjs';
import { commandBreaks, describeCommands } from './release/commands.mjs';
import { programBreaks } from './release/programs.mjs';
import { readJson, root } from './repository.mjs';

/** The comparison of types is cautious. A finding that breaks no program is listed in harmless.json, with the reason. */
function unexplainedApiBreaks(release) {
  const harmless = Object.keys(readJson(release, 'harmless.json'));
  const breaks = apiBreaks(path.join(release, 'api'), root);
  return [
    ...breaks.filter((line) => !harmless.includes(line)),
    ...harmless.filter((line) => !breaks.includes(line)).map((line) => `harmless.json need not list "${line}"`),
  ];
}

const checks = {
  api: unexplainedApiBreaks,
  commands: async (release) => commandBreaks(readJson(release, 'commands.json'), await describeCommands(root)),
  programs: programBreaks,
};

function frozenReleases() {
  const folder = path.join(root, 'compatibility');
  const names = readdirSync(folder).filter((name) => name.startsWith('release-'));
  return names.map((name) => path.join(folder, name));
}

const { values, positionals } = parseArgs({ options: { only: { type: 'string' } }, allowPositionals: true });
if (values.only && !Object.hasOwn(checks, values.only))
  throw new Error(`--only takes one of ${Object.keys(checks).join(', ')}.`);

for (const release of positionals.length > 0 ? positionals.map((each) => path.resolve(each)) : frozenReleases()) {
  for (const name of values.only ? [values.only] : Object.keys(checks)) {
    const breaks = await checks[name](release);
    const verdict = breaks.length > 0 ? 'broken. See docs/compatibility.md.' : 'kept.';
    console.log([`${path.basename(release)}, ${name}: ${verdict}`, ...breaks].join('\n  '));
    if (breaks.length > 0) process.exitCode = 1;
  }
}
