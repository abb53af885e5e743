import { type Database, LockTimeoutError, UsageError } from 'sluice-orm';
import type { MigrationSession } from 'sluice-orm/internal';
import { withFolderSession } from './folder-session';
import { History } from './history';
import type { FolderOptions } from './status';

/** Options of the commands that take the migration lock. */
export interface MigrationLockOptions extends FolderOptions {
  /** How long to wait for another run. Ten minutes unless given. */
  readonly lockTimeoutMs?: number | undefined;
}

/** Pauses that are further apart than this belong to different waits. */
const GAP_MS = 2000;

export function withLock<T>(
  db: Database,
  { folder, lockTimeoutMs = 600_000 }: MigrationLockOptions,
  work: (session: MigrationSession, history: History) => Promise<T>,
  onWait?: () => void,
): Promise<T> {
  if (typeof lockTimeoutMs !== 'number' || !(lockTimeoutMs >= 0))
    throw new UsageError('lockTimeoutMs must be a number of at least 0.');
  return withFolderSession(db, folder, (session) => {
    let since = 0;
    let last = -Infinity;
    session.onWait = () => {
      const now = performance.now();
      if (now - last > GAP_MS) {
        since = now;
        onWait?.();
      }
      last = now;
      if (now - since >= lockTimeoutMs)
        throw new LockTimeoutError(`Another process has held the migration lock for ${lockTimeoutMs} ms.`);
    };
    return session.migrator.exclusively(session, async () => {
      const history = new History(session);
      await history.create();
      return work(session, history);
    });
  });
}
