import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ConnectTarget, Database, UsageError } from 'sluice-orm';
import { fileOfUrl } from 'sluice-orm/internal';

/** Opening a SQLite file creates it. A command that changes nothing refuses a missing one, or takes it as empty. */
export type IfMissing = 'refuse' | 'empty' | 'create';

function fileOf(target: ConnectTarget): string | undefined {
  if (typeof target === 'string') return fileOfUrl(target);
  if (typeof target !== 'object') return undefined;
  const file = (target.connection as { filename?: string } | undefined)?.filename;
  return file === undefined || /^(:memory:$|file:)/.test(file) ? undefined : file;
}

function reachable(target: ConnectTarget, ifMissing: IfMissing): ConnectTarget {
  const file = fileOf(target);
  if (file === undefined || ifMissing === 'create' || existsSync(file)) return target;
  if (ifMissing === 'refuse') throw new UsageError(`There is no SQLite file ${resolve(file)}.`);
  return 'sqlite::memory:';
}

export async function withDatabase<T>(
  target: ConnectTarget,
  ifMissing: IfMissing,
  work: (db: Database) => Promise<T>,
): Promise<T> {
  const db = await Database.connect(reachable(target, ifMissing));
  try {
    return await work(db);
  } finally {
    await db.close();
    // Sluice leaves the configuration's own knex instance open, and that would keep the process alive.
    if (typeof target === 'function') await target.destroy();
  }
}
