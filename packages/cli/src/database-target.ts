import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ConnectTarget, Database, UsageError } from 'sluice-orm';

/** Opening a SQLite file creates it. A command that changes nothing refuses a missing one, or takes it as empty. */
export type IfMissing = 'refuse' | 'empty' | 'create';

function sqliteFileOf(target: ConnectTarget): string | undefined {
  const file =
    typeof target === 'string'
      ? /^sqlite:(?:\/\/)?(.+)/is.exec(target)?.[1]
      : typeof target === 'object'
        ? (target.connection as { filename?: string } | undefined)?.filename
        : undefined;
  return file === undefined || /^(:memory:$|file:)/.test(file) ? undefined : file;
}

function reachable(target: ConnectTarget, ifMissing: IfMissing): ConnectTarget {
  const file = sqliteFileOf(target);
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
