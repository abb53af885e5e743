// Both ends of a child process whose functions the main process calls, one at a time.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { clearTimeout, setTimeout } from 'node:timers';
import { setImmediate } from 'node:timers/promises';

/** A call that takes longer has hung, and must not stop the rest of the run. */
const CALL_LIMIT_MS = 120_000;

export function startChild(module, nodeOptions = []) {
  const child = fork(module, {
    execArgv: ['--expose-gc', ...nodeOptions],
    env: { ...process.env, NODE_ENV: 'production' },
    serialization: 'advanced',
  });
  const died = once(child, 'exit').then(([code, signal]) => [
    {
      error: child.killed
        ? `It gave no answer within ${CALL_LIMIT_MS / 1000} s.`
        : `Its process ended with ${code ?? signal}.`,
    },
  ]);
  return {
    pid: child.pid,
    async call(name, ...args) {
      // A send fails only when the process has ended, which is reported below.
      child.send({ name, args }, () => undefined);
      const timer = setTimeout(() => child.kill('SIGKILL'), CALL_LIMIT_MS);
      const [{ value, error }] = await Promise.race([once(child, 'message'), died]);
      clearTimeout(timer);
      if (error) throw new Error(error);
      return value;
    },
    async stop() {
      if (child.connected) child.disconnect();
      await died;
    },
  };
}

export async function withChild(module, use) {
  const child = startChild(module);
  try {
    return await use(child);
  } finally {
    await child.stop();
  }
}

export function serve(functions) {
  process.on('disconnect', () => process.exit());
  process.on('message', async ({ name, args }) => {
    try {
      process.send({ value: await functions[name](...args) });
    } catch (error) {
      process.send({ error: error?.stack ?? String(error) });
    }
  });
}

export async function heapInUse() {
  // The promises of the work that has just ended hold on to its objects until the event loop turns.
  await setImmediate();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
