// Without a prebuilt binary, each SQLite driver compiles for minutes. So `allowScripts` in package.json keeps npm from
// building them unasked, and they are built here by whatever is about to use them.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { root } from './repository.mjs';
import { runCommand } from './run-command.mjs';

const probes = {
  'better-sqlite3': "new (require('better-sqlite3'))(':memory:')",
  sqlite3: "require('sqlite3')",
};

export const sqliteDrivers = Object.keys(probes);

export const driverFolder = (name) => path.join(root, 'node_modules', name);

/** Builds those of the named drivers that are installed but do not load, as after a change of Node version. */
export async function buildSqliteDrivers(names) {
  await Promise.all(names.filter((name) => existsSync(driverFolder(name))).map(buildUnlessLoadable));
}

async function buildUnlessLoadable(name) {
  try {
    await runCommand(root, process.execPath, '--eval', probes[name]);
  } catch {
    console.log(`Building ${name}. Without a prebuilt binary this takes a few minutes, once.`);
    await runCommand(driverFolder(name), 'npm', 'run', 'install');
  }
}
