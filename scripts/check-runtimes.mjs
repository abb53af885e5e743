// Runs the tour, the main job and an application on each runtime. The arguments are paths of node, bun or deno.
import assert from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { startPostgres } from '../packages/testkit/dist/servers/postgres.js';
import { installAsLocked, runToEnd, withApplication, withServer } from './installed-application.mjs';
import { root } from './repository.mjs';
import { runCommand } from './run-command.mjs';

const runtimes = process.argv.slice(2);
if (runtimes.length === 0) {
  console.error('Name the programs to check, as in: npm run check:runtimes -- bun deno /path/of/node');
  process.exit(1);
}

const commandOf = (runtime) => (path.basename(runtime) === 'deno' ? [runtime, 'run', '--allow-all'] : [runtime]);

/** Drivers differ in how they select columns, so only the first word of each statement is kept. */
async function tourOn(runtime) {
  const output = await runCommand(root, ...commandOf(runtime), 'examples/tour/dist/main.js');
  return output.replace(/(sql> \w+).*/g, '$1');
}

/** Compiles the application's own files. Each runtime loads Sluice from node_modules by itself. */
function compile(application) {
  const mainJob = `${readFileSync(path.join(root, 'examples/main-job/main.ts'), 'utf8')}console.log('finished');\n`;
  writeFileSync(path.join(application, 'main-job.mjs'), transformSync(mainJob, { loader: 'ts' }).code);
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
  buildSync({ ...options, absWorkingDir: application, entryPoints: ['main.ts'], outfile: 'main.mjs' });
}

await withApplication(async (application) => {
  compile(application);
  const expectedTour = await tourOn(process.execPath);
  for (const runtime of runtimes) {
    assert.strictEqual(await tourOn(runtime), expectedTour);
    await runToEnd(application, ...commandOf(runtime), 'main-job.mjs');
    await runToEnd(application, ...commandOf(runtime), 'main.mjs', 'sqlite:application.db');
    console.log(`${runtime} runs the tour, and with only Sluice installed, the main job and the application.`);
  }

  await installAsLocked(application, 'pg');
  await withServer(startPostgres, async (url) => {
    for (const runtime of runtimes) {
      await runToEnd(application, ...commandOf(runtime), 'main.mjs', url);
      console.log(`${runtime} runs the application on pg.`);
    }
  });
});
