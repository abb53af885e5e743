import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { ScratchFolder } from '../src/scratch-folder';

test('removing a scratch folder first ends the process at work in it', async () => {
  const folder = new ScratchFolder('reaper');
  const occupant = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60_000)'], { detached: true, stdio: 'ignore' });
  const exit = once(occupant, 'exit');
  folder.occupyWith(occupant, 'SIGTERM');

  await folder.remove();

  expect(await exit).toEqual([null, 'SIGTERM']);
  expect(existsSync(folder.path)).toBe(false);
});
