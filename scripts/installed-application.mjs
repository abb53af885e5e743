// Sets up the program in scripts/application as a user would: in a folder outside the checkout, with Sluice from a tarball.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { readJson, root } from './repository.mjs';
import { runCommand } from './run-command.mjs';

/** Packs a copy without scripts. `npm pack` in the checkout would replace the build, which other checks may be reading. */
async function packBuild(scratch) {
  const copy = path.join(scratch, 'package');
  const filter = (file) =>
    !/^[^/\\]+[/\\](src|test|node_modules)$/.test(path.relative(path.join(root, 'packages'), file));
  cpSync(path.join(root, 'packages'), path.join(copy, 'packages'), { recursive: true, filter });
  const { scripts, ...manifest } = readJson(root, 'package.json');
  writeFileSync(path.join(copy, 'package.json'), JSON.stringify(manifest));
  await runCommand(copy, 'npm', 'pack', '--pack-destination', scratch);
  return path.join(scratch, `${manifest.name}-${manifest.version}.tgz`);
}

function install(application, ...packages) {
  return runCommand(application, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
}

/** Installs the version of each package that the checkout is tested with. */
export function installAsLocked(application, ...names) {
  const { packages } = readJson(root, 'package-lock.json');
  return install(application, ...names.map((name) => `${name}@${packages[`node_modules/${name}`].version}`));
}

/** Lends `work` the application, with nothing installed but Sluice. Reports a failure, and sets the exit code. */
export async function withApplication(work) {
  const scratch = mkdtempSync(path.join(tmpdir(), 'sluice-application-'));
  try {
    const application = path.join(scratch, 'application');
    mkdirSync(application);
    cpSync(path.join(root, 'scripts/application'), application, { recursive: true });
    writeFileSync(path.join(application, 'package.json'), '{ "private": true }\n');
    await install(application, await packBuild(scratch));
    await work(application);
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function withServer(start, work) {
  const server = await start();
  try {
    await work(server.url);
  } finally {
    await server.stop();
  }
}

/** A promise that never settles lets a program exit with 0, so each says that it has finished. A warning fails it too. */
export async function runToEnd(folder, program, ...args) {
  const output = await runCommand(folder, program, ...args);
  if (output !== 'finished\n')
    throw new Error(`${[program, ...args].join(' ')} should print "finished", not:\n${output}`);
}
