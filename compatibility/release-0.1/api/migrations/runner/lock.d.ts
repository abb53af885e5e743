import { type Database } from 'sluice-orm';
import { Session } from '../session/session';
import { History } from './history';
import type { FolderOptions } from './status';
/** Options of the commands that take the migration lock. */
export interface MigrationLockOptions extends FolderOptions {
    /** How long to wait for another run. Ten minutes unless given. */
    readonly lockTimeoutMs?: number | undefined;
}
export declare function withLock<T>(db: Database, { lockTimeoutMs }: MigrationLockOptions, work: (session: Session, history: History) => Promise<T>, onWait?: () => void): Promise<T>;
