import type { Context } from '../connection/context';
import type { EntityState } from '../entity/entity-state';
import type { QueryHost } from '../rows/selection';

/** A `Database`, as its entities, queries and flushes see it. `api/entity-store.ts` implements it. */
export interface Store extends QueryHost {
  /** Writes one entity's changes. Resolves to the number of rows. */
  flushOne(state: EntityState): Promise<number>;
  /** Deletes one entity's row. Resolves to the number of rows. */
  deleteOne(state: EntityState): Promise<number>;
  /** Reads the entity's row again. */
  refresh(state: EntityState): Promise<void>;
  /** Runs `work` in a unit of work, which hooks need. */
  inUnit<T>(work: (context: Context) => Promise<T>): Promise<T>;
}
