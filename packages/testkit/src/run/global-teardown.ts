export default async function globalTeardown(): Promise<void> {
  const run = globalThis.sluiceTestRun;
  if (!run) return;
  await run.stop();
  if (run.skipped.length > 0) {
    process.stderr.write(`\nSkipped in this run:\n${run.skipped.map((line) => `  - ${line}\n`).join('')}`);
  }
}
