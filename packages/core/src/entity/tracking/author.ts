import type { Context, PendingWork } from '../../connection/context';
import type { Transaction } from '../../connection/transactions/transaction';
import type { Property } from '../../schema/mapping/properties';
import type { TableModel } from '../../schema/tables/table-model';
import type { EntityState } from '../entity-state';

/** Who made a change: the open transaction or savepoint, its unit of work and its scope values. */
export interface Author extends Context {
  readonly transaction: Transaction;
  /** The code had lost its async context, and was taken to belong to the unit that loaded the entity. */
  readonly isAssumed?: boolean;
}

/** A unit of work, as its entities see it. */
export interface TrackingUnit extends PendingWork {
  readonly transaction: Transaction;
  /** The author of changes made by code that has lost its async context. */
  readonly assumedAuthor: Author;
  readonly firstReads: ReadObserver;
  /** The entity has changed, and joins the unit if it came from elsewhere. Without a property, it is added or deleted. */
  noteChange(state: EntityState, property: Property | undefined, transaction: Transaction): void;
  /** A rollback, or another transaction's commit, may have made an earlier change pending again. */
  notePendingAgain(state: EntityState): void;
  find(table: TableModel, identity: unknown): EntityState | undefined;
  /** A stream has made the entity, which the unit remembers only for a while. */
  noteStreamed(state: EntityState, identity: unknown): void;
  /** Gives the entity that a stream has lately made for the row, and keeps it from now on. */
  keepStreamed(table: TableModel, identity: unknown): EntityState | undefined;
  register(state: EntityState, identity: unknown): void;
}

/** What a unit remembers of the values that it first read. */
export interface ReadObserver {
  readonly isGuarded: boolean;
  /** The program has read or assigned a property, or without one, may read any. */
  noteRead(state: EntityState, property: Property | undefined): void;
  /** Under a guard, a query has made a new entity. */
  noteLoaded(state: EntityState, transaction: Transaction): void;
  /** Whether this reading of the row must count as the first, since the one before was rolled back or reported as stale. */
  takesAsFirstRead(state: EntityState): boolean;
  /** An entity from elsewhere is used, and may hold other values the next time. */
  meet(state: EntityState): void;
  /** The stored value of a property is about to change for a reason that is not this unit's write. */
  pin(state: EntityState, property: Property, transaction: Transaction | undefined): void;
  /** The unit has locked the row for a write without entities, so whatever has changed in it since is its own doing. */
  isLocked(state: EntityState): boolean;
  /** Whether the property's stored value is no longer the one that the unit first read. */
  hasMoved(state: EntityState, property: Property): boolean;
  /** What the entity's row is now known to hold counts as first read: for these properties, or else for all. */
  moveOn(state: EntityState, properties: readonly Property[] | undefined, transaction: Transaction): void;
}

/** Every unit of work implements both interfaces. The layers below this one know only the smaller. */
export const unitOf = (context: Context | undefined): TrackingUnit | undefined =>
  context?.unit as TrackingUnit | undefined;

/** The context as an author, or `undefined` outside a transaction. */
export function authorIn(context: Context | undefined): Author | undefined {
  const transaction = context?.transaction;
  if (!transaction) return undefined;
  if (transaction.isOpen) return context as Author;
  // Code may outlive the flush or the savepoint that started it.
  const { owner } = transaction;
  return owner.isOpen ? { ...context, transaction: owner } : undefined;
}

/** Whether a flush in `flusher`, or outside any transaction, writes what this author has changed. */
export function writesFor(flusher: Transaction | undefined, author: Author): boolean {
  return flusher ? flusher.top === author.transaction.top : author.isAssumed === true;
}

export function sameScopeValues(
  a: Pick<Context, 'scopes' | 'unscoped'>,
  b: Pick<Context, 'scopes' | 'unscoped'>,
): boolean {
  return a.scopes === b.scopes && a.unscoped === b.unscoped;
}
