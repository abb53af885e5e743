import { callbackOf } from './author';

// An edit in place, and an assignment to a class instance, leave no trace. Sluice finds them later by comparison, and
// must then work out whose they are from who had the object.
import { types } from 'node:util';
import { UsageError } from '../../errors/errors';
import type { Transaction } from '../../connection/transactions/transaction';
import type { Property } from '../../schema/mapping/properties';
import { scalarIdentity } from '../../types/snapshot';
import { type Author, sameScopeValues } from './author';
import { storedCell } from '../values/cells';
import type { EntityState } from '../entity-state';
import { type Hold, isHeldOutside, type Watched } from './watchlist';

const labelOf = (state: EntityState, { name }: Property): string =>
  `${state.table?.label ?? state.values.constructor.name}.${name}`;

export function unknownAuthor(state: EntityState, property: Property): UsageError {
  const [what, remedy] = state.isSilent
    ? [
        'changed',
        'Load the entity inside the transaction or savepoint that changes it, or run them one after the other.',
      ]
    : ['changed in place', 'Assign a new value instead, or load the entity inside the transaction that changes it.'];
  return new UsageError(
    `${labelOf(state, property)} was ${what} while two transactions or savepoints were open over it, so Sluice cannot tell whose change it is. ${remedy}`,
  );
}

/** Whether it matters under which scope values the property is changed, since that may insert scoped rows. */
function leadsToScopedRows(property: Property): boolean {
  if (property.kind === 'reference') return property.link.target.scopes.length > 0;
  return property.kind === 'relation' && property.target.scopes.length + property.link.table.scopes.length > 0;
}

/** Returns the contexts of the open savepoints that run a callback of the program's, the outermost first. */
function openSavepointsIn(top: Transaction): Author[] {
  const callbacks: Author[] = [];
  for (let inner = top.child; inner; inner = inner.child) {
    const callback = callbackOf(inner);
    if (callback) callbacks.push(callback);
  }
  return callbacks;
}

/** Whether a stored row can be written under these scope values. */
function isInScope(state: EntityState, { scopes, unscoped }: Author): boolean {
  return state.table!.columns.every((column) => {
    const { scope } = column.spec;
    if (scope === undefined || unscoped.includes(scope)) return true;
    return scalarIdentity(scopes.get(scope)) === scalarIdentity(storedCell(state, column));
  });
}

/**
 * Who made a change within one transaction: the innermost open savepoint that had the object, if nothing ran beside it.
 * In doubt it is the outer one, and the transaction is refused if that ever makes a difference.
 */
function authorWithin(hold: Hold, state: EntityState, property: Property): Author {
  const { top } = hold.watchlist;
  const savepoints = openSavepointsIn(top);
  const innermost = savepoints.at(-1);
  // The code of a savepoint that an abort has left behind may have made the change.
  if (top.hasAbandonedWork) top.refuse(unknownAuthor(state, property));
  if (innermost?.transaction.isStarting) return innermost;
  const refuse = (): void => top.refuse(unknownAuthor(state, property));
  let author = callbackOf(top) ?? { ...hold.taker, transaction: top };
  let isInDoubt = false;
  for (const callback of savepoints) {
    const inner = callback.transaction;
    const tookIt = hold.taker.transaction.isWithin(inner);
    // Only a unit compares everything when a savepoint begins, so only there can it answer for what it was not given.
    const inheritsIt = hold.since < inner.id && callback.unit !== undefined && author.unit !== undefined;
    if (!tookIt && !inheritsIt) break;
    isInDoubt ||= tookIt ? hold.sharedAt >= inner.id : inner.isOverlapped;
    if (isInDoubt) {
      inner.onRollback(refuse);
      if (leadsToScopedRows(property) && !sameScopeValues(author, callback)) refuse();
      // A stored row can be written under only one value of its scope.
      if (state.isStored && !isInScope(state, author))
        author = { ...author, scopes: callback.scopes, unscoped: callback.unscoped };
      continue;
    }
    // Other code may show itself only later.
    if (!tookIt) inner.onRollback({ subject: state, undo: () => void (inner.isOverlapped && refuse()) });
    author = callback;
  }
  return author;
}

/** A rollback could not undo a change that it did not know to be its own, so the next attempt may have made it again. */
function refuseRepeat(subject: Watched, property: Property): void {
  const { state } = subject;
  const current = state.currentAuthor();
  if (!current?.attempts || property.kind === 'reference') return;
  const { attempts, transaction } = current;
  const foundIn = attempts.unexplained.get(subject);
  attempts.unexplained.set(subject, transaction.top);
  const isFromBefore = state.isSilent
    ? attempts.isRepeat && state.createdAt < transaction.top.id
    : foundIn !== undefined && foundIn !== transaction.top;
  // A new entity is often stamped with the time, anew in each attempt.
  if (!isFromBefore || (!state.isTracked && types.isDate(state.values[property.name]))) return;
  refuseAsRepeated(state, property, transaction);
}

export function refuseAsRepeated(state: EntityState, property: Property, transaction: Transaction): void {
  const remedy = state.isSilent
    ? 'Load or create the entity inside the callback, or pass it to uow.attach before changing it.'
    : 'Read the property inside the callback.';
  transaction.refuse(
    new UsageError(
      `${labelOf(state, property)} may have been changed by an attempt that failed, so this one could make the change twice. ${remedy}`,
    ),
  );
}

/** The holds of all open transactions. One that had an earlier value of the property cannot have changed this one. */
function candidatesFor(subject: Watched, value: unknown): Hold[] {
  const holds: Hold[] = [];
  for (let hold = subject.holds; hold; hold = hold.next) holds.push(hold);
  const ofThisValue = holds.length > 1 ? holds.filter((hold) => hold.value === value) : holds;
  return ofThisValue.length > 0 ? ofThisValue : holds;
}

/**
 * The author of a change that was found by comparison, or `undefined` if no open transaction had the object. `caller` is
 * one that hands the object to Sluice just now, and so has it too. Where there are several, all of them are refused.
 */
export function attribute(subject: Watched, property: Property, caller: Author | undefined): Author | undefined {
  if (isHeldOutside(subject)) return undefined;
  const { state } = subject;
  const holds = candidatesFor(subject, state.values[property.name]);
  if (holds.length === 0) {
    refuseRepeat(subject, property);
    return undefined;
  }
  const all = [
    ...new Set([...holds.map(({ watchlist }) => watchlist.top), ...(caller ? [caller.transaction.top] : [])]),
  ];
  const suspects = all.filter((transaction) => !all.some((other) => other.isAwaitedBy(transaction)));
  if (suspects.length > 1) {
    const error = unknownAuthor(state, property);
    for (const transaction of suspects) transaction.refuse(error);
  }
  const hold = holds.find(({ watchlist }) => suspects.includes(watchlist.top));
  if (!hold) return caller;
  const author = authorWithin(hold, state, property);
  // Outside any transaction, `update` can only mean that the instance is to be written as it is.
  return caller?.isAssumed ? { ...author, isAssumed: true } : author;
}
