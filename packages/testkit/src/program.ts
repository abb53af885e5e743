import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export interface TestProgram {
  /** What it has printed so far. */
  readonly lines: readonly string[];
  /** Resolves to all that it printed, once it has ended. Rejects if it failed by itself. */
  readonly finished: Promise<readonly string[]>;
  /** Ends it with SIGKILL. */
  kill(): Promise<readonly string[]>;
}

/**
 * Runs a TypeScript file in a process of its own, with `input` as JSON in `process.argv[2]`. To it, the packages in
 * `without` are not installed.
 */
export function startProgram(
  file: string,
  input: unknown,
  { without = [] }: { readonly without?: readonly string[] } = {},
): TestProgram {
  const child = fork(file, [JSON.stringify(input)], {
    execArgv: ['--require', join(__dirname, '../run-typescript.cjs')],
    env: { ...process.env, SLUICE_TEST_HIDDEN_PACKAGES: without.join() },
    silent: true,
  });
  const lines: string[] = [];
  let errors = '';
  createInterface({ input: child.stdout! }).on('line', (line) => lines.push(line));
  child.stderr!.on('data', (chunk: Buffer) => (errors += chunk.toString()));
  const finished = once(child, 'close').then(([code]) => {
    if (code !== 0 && !child.killed)
      throw new Error(`${file} ended with ${String(code ?? child.signalCode)}.\n${errors}`);
    return lines;
  });
  // The test may be waiting for something else when the program fails. It hears of that when it asks.
  finished.catch(() => undefined);
  return { lines, finished, kill: () => (child.kill('SIGKILL'), finished) };
}
