import path from 'node:path';
import { readJson, root } from '../repository.mjs';
import { runCommand } from '../run-command.mjs';

/** Maps each command of the package in `folder`, such as `sluice migrate up`, to its arguments and flags. */
export async function describeCommands(folder) {
  const preload = path.join(root, 'scripts/release/describe-commands.cjs');
  const program = readJson(folder, 'package.json').bin?.sluice;
  return program ? JSON.parse(await runCommand(folder, process.execPath, '--require', preload, program)) : {};
}

/** A command also takes the flags of the commands above it. */
function flagsOf(commands, name) {
  const lineage = Object.keys(commands).filter((each) => `${name} `.startsWith(`${each} `));
  return Object.assign({}, ...lineage.map((each) => commands[each].flags));
}

function flagProblem(old, current) {
  if (!current) return 'is gone';
  if (current.isRequired && !old.isRequired) return 'is now required';
  if (current.value !== old.value && current.value !== 'optional')
    return current.value === 'none' ? 'no longer takes a value' : 'now needs a value';
  if (current.choices && !old.choices?.every((choice) => current.choices.includes(choice)))
    return `now accepts only ${current.choices.join(', ')}`;
  return undefined;
}

function flagBreaks(before, now, name) {
  const olds = flagsOf(before, name);
  const currents = flagsOf(now, name);
  const changed = Object.entries(before[name].flags).flatMap(([flag, old]) => {
    const problem = flagProblem(old, currents[flag]);
    return problem ? [`${flag} ${problem}`] : [];
  });
  const required = Object.keys(now[name].flags).filter((flag) => !olds[flag] && currents[flag].isRequired);
  return [...changed, ...required.map((flag) => `${flag} is new and required`)];
}

function argumentBreaks(olds, currents) {
  return [
    ...olds.slice(currents.length).map(({ name }) => `<${name}> is gone`),
    ...currents
      .filter((each, i) => each.isRequired && !olds[i]?.isRequired)
      .map(({ name }) => `<${name}> is now required`),
  ];
}

/** Returns a line for each way in which a command line that worked `before` fails `now`. */
export function commandBreaks(before, now) {
  return Object.keys(before).flatMap((name) => {
    if (!now[name]) return [`${name} is gone`];
    const breaks = [...argumentBreaks(before[name].arguments, now[name].arguments), ...flagBreaks(before, now, name)];
    return breaks.map((each) => `${name} ${each}`);
  });
}
