import os from 'node:os';
import { root } from '../../../scripts/repository.mjs';
import { installedVersion, peerNames, peersFolder } from './peers.mjs';

export function describeMachine() {
  return {
    cpu: os.cpus()[0]?.model.trim(),
    cores: os.availableParallelism(),
    memoryGb: Math.round(os.totalmem() / 2 ** 30),
    system: `${os.type()} ${os.arch()}`,
    node: process.versions.node,
    loadAtStart: os.loadavg()[0],
  };
}

export function packageVersions() {
  const own = ['sluice-orm', 'pg', 'better-sqlite3', 'knex'];
  return Object.fromEntries([
    ...peerNames().map((name) => [name, installedVersion(peersFolder, name)]),
    ...own.map((name) => [name, installedVersion(root, name)]),
  ]);
}
