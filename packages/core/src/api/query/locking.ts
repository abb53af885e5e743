import { oneOf } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import { metaOf } from '../../schema/tables/meta';
import type { TableOf } from '../../schema/tables/table-types';
import type { Lock } from '../../sql/tree/select-node';

/** How rows are locked until the transaction ends. */
export interface LockOptions {
  /** `update` unless given. MySQL serves PostgreSQL's two weaker modes with the next stronger one. */
  readonly mode?: 'update' | 'noKeyUpdate' | 'share' | 'keyShare' | undefined;
  /** What to do about a row that is locked already. */
  readonly wait?: 'wait' | 'nowait' | 'skipLocked' | undefined;
  /** Lock only the rows of these tables. */
  readonly of?: readonly TableOf[] | undefined;
}

const checkOptions = optionsCheck<LockOptions>('locking', { mode: true, wait: true, of: true });

export function lockFrom(options: LockOptions): Lock {
  checkOptions(options);
  const { mode = 'update', wait = 'wait', of } = options;
  return {
    mode: oneOf('the lock mode', mode, ['update', 'noKeyUpdate', 'share', 'keyShare']),
    wait: oneOf('wait', wait, ['wait', 'nowait', 'skipLocked']),
    of: of?.map((table) => metaOf(table).source),
  };
}
