import type { Transaction } from '../../connection/transactions/transaction';
import { cloneData, overwriteData, sameData } from '../../types/snapshot';
import { refill } from '../relations/members';
import { tryStateOf } from '../state-access';

/** The transaction or savepoint for which each value was last copied. */
const copiedIn = new WeakMap<object, number>();

/**
 * Lets a rollback undo changes made in place to a value of an unsaved entity, so that a retry does not make them twice.
 * Such an entity may have no table yet, so the value is judged by its looks. `onChanged` hears of a rollback that finds a change.
 */
export function guardUnsaved(value: unknown, transaction: Transaction, onChanged?: () => void): void {
  if (typeof value !== 'object' || value === null || tryStateOf(value) || copiedIn.get(value) === transaction.level.id)
    return;
  copiedIn.set(value, transaction.level.id);
  // The members of an array may be plain objects that become entities, so they must keep their identity.
  const members: unknown[] | undefined = Array.isArray(value) ? value.slice() : undefined;
  const copies = (members ?? [value]).map((item) => (tryStateOf(item) ? item : cloneData(item)));
  const undo = (): void => {
    if (onChanged && !sameData(value, members ? copies : copies[0])) onChanged();
    const restored = (members ?? [value]).map((item, i) => (tryStateOf(item) ? item : overwriteData(item, copies[i])));
    if (members) refill(value as unknown[], restored);
  };
  transaction.onRollback({ subject: value, undo });
}
