import { UsageError } from '../../../errors/errors';
import { requireUnbundled } from '../../../support/unbundled';

function installedVersion(): string | undefined {
  try {
    return (requireUnbundled('pg/package.json') as { version: string }).version;
  } catch {
    // It is in a bundle.
    return undefined;
  }
}

/** From Node 14 on, these versions take a new socket for a connected one, and wait forever. */
export function refuseOldPg(library: unknown): void {
  const version = installedVersion() ?? '';
  if (!/^8\.0\.[0-2]$/.test(version) || requireUnbundled('pg') !== library) return;
  throw new UsageError(
    `pg ${version} cannot connect on this version of Node. Sluice needs 8.0.3 or newer. Run: npm install pg@8`,
  );
}
