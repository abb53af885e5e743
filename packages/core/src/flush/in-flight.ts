import type { Context } from '../connection/context';
import type { EntityWrite, Gathered } from './values';

/** Whether all that it writes are this transaction's own edits, which no other flush can be writing. */
function isOwnEdit({ state, properties, intent }: EntityWrite, { transaction }: Context): boolean {
  if (intent !== 'change') return intent === 'delete';
  return properties.every(({ name }) => state.findTrack(name)!.editFor(transaction) !== undefined);
}

/**
 * Another flush that is writing one of these entities, and must end first. A transaction that holds locks does not wait
 * if it need not, since that flush may be waiting for those very locks.
 */
export function writeInFlight({ entities, relations }: Gathered, context: Context): Promise<void> | undefined {
  const holdsLocks = context.transaction?.physical.begun ?? false;
  for (const write of entities)
    if (write.state.writing && !(holdsLocks && isOwnEdit(write, context))) return write.state.writing;
  for (const { owner, relation } of relations)
    if (owner.writing && !(holdsLocks && owner.findTrack(relation.name)?.editFor(context.transaction)))
      return owner.writing;
  return undefined;
}

/** Makes other flushes of these entities wait, until the function that it gives is called. */
export function markInFlight({ entities, relations }: Gathered): () => void {
  let finish!: () => void;
  const writing = new Promise<void>((resolve) => (finish = resolve));
  for (const { state } of entities) state.writing = writing;
  for (const { owner } of relations) owner.writing = writing;
  return () => {
    for (const { state } of entities) if (state.writing === writing) state.writing = undefined;
    for (const { owner } of relations) if (owner.writing === writing) owner.writing = undefined;
    finish();
  };
}
