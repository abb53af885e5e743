import type { Context, WriteReach } from '../connection/context';
import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import type { Author, UnitContext } from '../entity/tracking/author';
import type { Property } from '../schema/mapping/properties';
import type { Bound } from '../sql/compiler/compiler';
import type { ExcludedRows } from '../sql/compiler/renderer';
import type { DirtyList } from '../unit-of-work/dirty-list';
import type { FirstReads } from '../unit-of-work/first-reads';
import type { IdentityMap } from '../unit-of-work/identity-map';
import type { Postponed } from '../unit-of-work/postponed';

/**
 * A unit of work, as every layer sees it. `unit-of-work/open-unit.ts` implements it.
 *
 * An entity belongs to the unit that loaded or added it. One that comes from elsewhere and is changed or attached here
 * is a guest: the unit writes its changes, and it goes on belonging where it did.
 */
export interface Unit {
  readonly transaction: Transaction;
  /** The context of the unit's callback. */
  readonly context: UnitContext;
  /** The author of changes made by code that has lost its async context. */
  readonly assumedAuthor: UnitContext;
  readonly identities: IdentityMap;
  readonly dirty: DirtyList;
  readonly firstReads: FirstReads;
  readonly postponed: Postponed;

  /** Records that a property has changed or, without a property, that the entity is added or deleted. */
  noteChange(state: EntityState, property: Property | undefined, transaction: Transaction): void;
  /** Records that a rollback, or another transaction's commit, may have made an earlier change pending again. */
  notePendingAgain(state: EntityState): void;
  /** Gives a child whose delete is postponed back to its parent. Returns whether it was such a child. */
  takeBack(state: EntityState, author: Author): boolean;
  /** Treats an entity from elsewhere as if it had been loaded here. Its pending changes survive a rollback. */
  attach(state: EntityState, author: Author): void;
  /** Lets go of all entities, which from now on count as entities from elsewhere. */
  releaseEntities(transaction: Transaction): void;

  /** Flushes if a pending change could affect the statement. Without a statement, any pending change counts. */
  flushBefore(bound: Bound | undefined, context: Context): Promise<unknown> | undefined;
  /** Follows `flushBefore` for a query made through knex, once its text is known. */
  beforePlainSql(sql: string, context: Context): Promise<unknown> | undefined;
  /** Returns the rows that queries must leave out, because their deletes only wait for a later flush. */
  excludedRows(): ExcludedRows | undefined;
  /** Runs a write without entities, so that the unit can later tell its effect from another transaction's. */
  aroundWrite<T>(reach: WriteReach, context: Context, write: (context: Context) => Promise<T>): Promise<T>;
}
