import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Runs a program to its end and resolves to its output, which is shown only as part of a failure. */
export async function runCommand(cwd, program, ...args) {
  // On Windows, npm is a batch file.
  const shell = program === 'npm' && process.platform === 'win32';
  const child = spawn(program, args, { cwd, shell, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [code, signal] = await once(child, 'close');
  if (code !== 0) throw new Error(`${[program, ...args].join(' ')} ended with ${code ?? signal} in ${cwd}:\n${output}`);
  return output;
}
