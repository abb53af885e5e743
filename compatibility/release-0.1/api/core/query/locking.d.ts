import type { Lock } from '../expression/select-node';
import type { TableOf } from '../schema/table-types';
/** How rows are locked until the transaction ends. */
export interface LockOptions {
    /** `update` unless given. MySQL serves PostgreSQL's two weaker modes with the next stronger one. */
    readonly mode?: 'update' | 'noKeyUpdate' | 'share' | 'keyShare' | undefined;
    /** What to do about a row that is locked already. */
    readonly wait?: 'wait' | 'nowait' | 'skipLocked' | undefined;
    /** Lock only the rows of these tables. */
    readonly of?: readonly TableOf[] | undefined;
}
export declare function lockFrom(options: LockOptions): Lock;
