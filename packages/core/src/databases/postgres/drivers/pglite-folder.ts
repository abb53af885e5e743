import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../../errors/errors';

const CLAIM = /^sluice-(\d+)\.lock$/;

/** The start of this process, in seconds. With its id, it tells this process from an earlier one that had that id. */
const startOfProcess = (): number => Date.now() / 1000 - process.uptime();

function isRunning(processId: number): boolean {
  try {
    process.kill(processId, 0);
    return true;
  } catch (error) {
    return (error as { code?: string }).code === 'EPERM';
  }
}

function inUse(folder: string, holder: string): UsageError {
  return new UsageError(
    `The PGlite folder ${folder} is open in ${holder}, and a second user would damage it. Close that one first.`,
  );
}

/**
 * Claims a PGlite folder, and returns what gives it up. PGlite has no lock of its own, and two that share a folder
 * overwrite each other's data. Each claimant writes its file before it looks for others, so two never both succeed.
 */
export function claimFolder(path: string): () => void {
  mkdirSync(path, { recursive: true });
  const folder = realpathSync(path);
  const files = readdirSync(folder).filter((name) => !CLAIM.test(name));
  if (files.length > 0 && !files.includes('PG_VERSION'))
    throw new UsageError(`${folder} holds other files than a PGlite database. Name an empty or a new folder.`);

  const own = join(folder, `sluice-${process.pid}.lock`);
  if (existsSync(own) && Math.abs(Number(readFileSync(own, 'utf8')) - startOfProcess()) < 1)
    throw inUse(folder, 'this process');
  writeFileSync(own, String(startOfProcess()));
  const giveUp = (): void => rmSync(own, { force: true });
  for (const name of readdirSync(folder)) {
    const holder = Number(CLAIM.exec(name)?.[1] ?? process.pid);
    if (holder === process.pid) continue;
    if (isRunning(holder)) {
      giveUp();
      throw inUse(folder, `process ${holder}`);
    }
    rmSync(join(folder, name), { force: true });
  }
  return giveUp;
}
