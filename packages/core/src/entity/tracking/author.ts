import type { Context } from '../../connection/context';
import type { Transaction } from '../../connection/transactions/transaction';
import type { Unit } from '../../ports/unit';

/** Who made a change: the open transaction or savepoint, its unit of work and its scope values. */
export interface Author extends Context {
  readonly transaction: Transaction;
  /** The code had lost its async context, and was taken to belong to the unit that loaded the entity. */
  readonly isAssumed?: boolean;
}

/** The context of code that runs inside a unit of work. */
export interface UnitContext extends Author {
  readonly unit: Unit;
}

const isInTransaction = (context: Context | undefined): context is Author => context?.transaction !== undefined;

export const isInUnit = (context: Context): context is UnitContext =>
  context.unit !== undefined && context.transaction !== undefined;

/** Returns the context of the program's callback, if the transaction or savepoint runs one. */
export function callbackOf({ callback }: Transaction): Author | undefined {
  return isInTransaction(callback) ? callback : undefined;
}

/** The context as an author, or `undefined` outside a transaction. */
export function authorIn(context: Context | undefined): Author | undefined {
  if (!isInTransaction(context)) return undefined;
  const { transaction } = context;
  if (transaction.isOpen) return context;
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
