import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { readJson } from '../../../scripts/repository.mjs';
import { runCommand } from '../../../scripts/run-command.mjs';

export const peersFolder = fileURLToPath(new URL('../peers', import.meta.url));

/** Without copies of their own, the peers find the root's: compiled already, and the same for every library. */
const SHARED_DRIVERS = ['better-sqlite3', 'pg'];

export function installedVersion(folder, name) {
  const manifest = path.join(folder, 'node_modules', name, 'package.json');
  return existsSync(manifest) ? readJson(manifest).version : undefined;
}

export const peerNames = () => Object.keys(readJson(peersFolder, 'package.json').dependencies);

export async function installPeers() {
  const locked = readJson(peersFolder, 'package-lock.json').packages;
  if (peerNames().some((name) => installedVersion(peersFolder, name) !== locked[`node_modules/${name}`].version)) {
    console.log('Installing the libraries to compare with.');
    await runCommand(peersFolder, 'npm', 'ci', '--ignore-scripts', '--legacy-peer-deps');
  }
  const copies = Object.keys(locked).filter((folder) => SHARED_DRIVERS.includes(folder.split('node_modules/').at(-1)));
  for (const folder of copies) rmSync(path.join(peersFolder, folder), { recursive: true, force: true });
}
