import { type Context, withoutTransaction } from '../context';

/** The context in which work goes on. Work that may outlive its transaction, and has done so, goes on without it. */
export function afterHandover(context: Context): Context {
  const { transaction } = context;
  const handover = transaction?.top.handover;
  if (!handover || transaction.top.isOpen || transaction.live.isOpen || transaction.level.abandonment) return context;
  return { ...withoutTransaction(context), after: handover.isCommitted ? undefined : handover.outcome };
}
