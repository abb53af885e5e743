import { existsSync } from 'node:fs';
import { findPrograms } from './find-programs';
import { hasMariaDb, mariaDbRecipe } from './mariadb';
import { atPort, freePort, startServer, type TestServer } from './server';

export interface TestCluster {
  /** One for each node. */
  readonly urls: readonly string[];
  stop(): Promise<void>;
}

const provider = ['/usr/lib/galera/libgalera_smm.so', '/usr/lib64/galera-4/libgalera_smm.so'].find(existsSync);

/** Whether `startGalera` can work on this machine. */
export const hasGalera: boolean = hasMariaDb && provider !== undefined && findPrograms(['rsync'], []) !== undefined;

export const galeraMissing =
  'Galera is not installed. Install it (Debian: apt-get install mariadb-server galera-4 rsync)';

/** Starts a throwaway MariaDB Galera cluster on free loopback ports. */
export async function startGalera(size: number): Promise<TestCluster> {
  if (!hasGalera) throw new Error(`${galeraMissing}.`);
  const nodes: TestServer[] = [];
  const addresses: string[] = [];
  const stop = async (): Promise<void> => void (await Promise.all(nodes.map((node) => node.stop())));
  try {
    while (nodes.length < size) {
      const [group, increments, snapshots] = [await freePort(), await freePort(), await freePort()];
      const options = [
        '--wsrep-on=ON',
        `--wsrep-provider=${provider}`,
        `--wsrep-cluster-address=gcomm://${addresses.join()}`,
        `--wsrep-node-name=node${nodes.length}`,
        `--wsrep-node-address=127.0.0.1:${group}`,
        `--wsrep-provider-options=gmcast.listen_addr=tcp://127.0.0.1:${group};ist.recv_addr=127.0.0.1:${increments};gcache.size=32M`,
        '--wsrep-sst-method=rsync',
        `--wsrep-sst-receive-address=127.0.0.1:${snapshots}`,
        // A read waits until its node has applied what the others have committed.
        '--wsrep-sync-wait=1',
        '--binlog-format=ROW',
        '--innodb-autoinc-lock-mode=2',
      ];
      const recipe = { ...mariaDbRecipe(options), readyMessage: 'Synchronized with group, ready for connections' };
      const [first] = nodes;
      // A node that joins gets its data, and with that its accounts, from the cluster.
      const joining = first && {
        files: () => ({ 'init.sql': '' }),
        url: (_: string, port: number) => atPort(first.url, port),
      };
      nodes.push(await startServer({ ...recipe, ...joining }));
      addresses.push(`127.0.0.1:${group}`);
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return { urls: nodes.map((node) => node.url), stop };
}
