import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { callScript, RELEASE } from './release-copy';

type Change = (commands: any) => unknown;

const UP = 'sluice migrate up';
const released = () => JSON.parse(readFileSync(join(RELEASE, 'commands.json'), 'utf8'));

const CHANGES: readonly [title: string, change: Change, reports: string[]][] = [
  ['a command that is gone', (c) => delete c['sluice migrate status'], ['sluice migrate status is gone']],
  ['a flag that is gone', (c) => delete c[UP].flags['--to'], [`${UP} --to is gone`]],
  ['a short flag that is gone', (c) => delete c.sluice.flags['-c'], ['sluice -c is gone']],
  ['a flag that is required', (c) => (c[UP].flags['--to'].isRequired = true), [`${UP} --to is now required`]],
  [
    'a new flag that is required',
    (c) => (c[UP].flags['--yes'] = { isRequired: true }),
    [`${UP} --yes is new and required`],
  ],
  [
    'a flag that needs a value',
    (c) => (c[UP].flags['--dry-run'].value = 'required'),
    [`${UP} --dry-run now needs a value`],
  ],
  ['a flag that takes none', (c) => (c[UP].flags['--to'].value = 'none'), [`${UP} --to no longer takes a value`]],
  ['a flag with fewer choices', (c) => (c[UP].flags['--to'].choices = ['last']), [`${UP} --to now accepts only last`]],
  ['an argument that is gone', (c) => c['sluice migrate new'].arguments.pop(), ['sluice migrate new <name> is gone']],
  [
    'a new argument that is required',
    (c) => c[UP].arguments.push({ name: 'to', isRequired: true }),
    [`${UP} <to> is now required`],
  ],
  ['a new command', (c) => (c['sluice seed'] = { arguments: [], flags: { '--file': { isRequired: true } } }), []],
  ['a new flag', (c) => (c[UP].flags['--yes'] = { value: 'none', isRequired: false }), []],
  ['a new optional argument', (c) => c[UP].arguments.push({ name: 'to', isRequired: false }), []],
  [
    'a flag that moves to the parent command',
    (c) => ([c['sluice migrate'].flags, c[UP].flags] = [c[UP].flags, {}]),
    [],
  ],
];

describe('the check of the command line judges', () => {
  let reported: string[][];
  beforeAll(async () => {
    reported = [];
    for (const [, change] of CHANGES) {
      const commands = released();
      change(commands);
      reported.push(...(await callScript('release/commands.mjs', 'commandBreaks', [[released(), commands]])));
    }
  });

  test.each(CHANGES.map(([title, , reports], i) => [title, reports, i] as const))('%s', (_title, reports, i) => {
    expect(reported[i]).toEqual(reports);
  });
});
