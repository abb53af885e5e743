// Installs and builds whatever is missing or out of date. The arguments name the SQLite drivers that must work.
// `any-sqlite` stands for none where Node has node:sqlite, and for better-sqlite3 elsewhere.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { readJson, root, workspaceFolders } from './repository.mjs';
import { runCommand } from './run-command.mjs';
import { buildSqliteDrivers } from './sqlite-drivers.mjs';

function isInstalled() {
  return Object.entries(readJson(root, 'package-lock.json').packages).every(([folder, locked]) => {
    if (locked.optional || !folder.includes('node_modules/')) return true;
    if (!existsSync(path.join(root, folder, 'package.json'))) return false;
    return locked.link || readJson(root, folder, 'package.json').version === locked.version;
  });
}

function isBuilt(folder) {
  const { main, scripts } = readJson(folder, 'package.json');
  if (!scripts?.build) return true;
  const builtAt = statSync(path.join(folder, main), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const source = path.join(folder, 'src');
  return readdirSync(source, { recursive: true }).every((file) => statSync(path.join(source, file)).mtimeMs < builtAt);
}

/** `tsc` alone leaves a core that works, and is not what users get. */
function isBundled() {
  return readFileSync(path.join(root, 'packages/core/dist/index.js'), 'utf8').includes('require("./shared-');
}

async function buildPackages() {
  if (workspaceFolders().every(isBuilt) && isBundled()) return;
  console.log('Building the packages.');
  await runCommand(root, 'npm', 'run', 'build');
}

function driversFor(argument) {
  if (argument !== 'any-sqlite') return [argument];
  return isBuiltin('node:sqlite') ? [] : ['better-sqlite3'];
}

try {
  if (!isInstalled()) {
    console.log('Installing dependencies.');
    // Versions of npm differ in how they write a lock file, and setting up must not change the checkout.
    await runCommand(root, 'npm', 'install', '--include=dev', '--ignore-scripts', '--no-save');
  }
  await buildPackages();
  await buildSqliteDrivers(process.argv.slice(2).flatMap(driversFor));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
