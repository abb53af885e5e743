// One statement is atomic without a transaction, and two round trips faster. But Sluice may find fault with its answer,
// and by then it is committed. So it goes alone only where the answer is known to be reliable.
import type { Context } from '../connection/context';
import { inNewTransaction, keepingOpen } from '../connection/transactions/atomic';
import { CommitUnknownError, StaleEntityError, StoredValueError } from '../errors/errors';
import type { TableFacts } from '../ports/table-facts';
import type { ColumnModel } from '../schema/tables/column-model';
import type { TableModel } from '../schema/tables/table-model';
import { freshFactsOf, knownFactsOf } from './table-facts';

export interface LoneWrite {
  readonly table: TableModel;
  /** For an insert of an entity, or a write that returns values: tells it from those that return others. */
  readonly returns: string | undefined;
}

type Send<T> = (context: Context) => Promise<T>;

/** The `returns` of an insert that reads these columns back. */
export const returnedColumns = (columns: readonly ColumnModel[]): string => columns.map(({ index }) => index).join();

/** A program may make any number of selections. Past this many, a new one always takes a transaction. */
const MOST_PROVEN = 200;

/** The writes whose returned values have fitted their columns. They are forgotten along with the facts. */
const proven = new WeakMap<TableFacts, Set<string>>();

const raisedAfterWrite = new WeakSet<object>();

/** Marks an error that is raised although the statement before it may have stored something. */
export function afterWrite<E extends Error>(error: E): E {
  raisedAfterWrite.add(error);
  return error;
}

const followsWrite = (error: unknown): boolean =>
  error instanceof StoredValueError || raisedAfterWrite.has(error as object);

function isReliable(facts: TableFacts, { returns }: LoneWrite): boolean {
  // The facts of a view say nothing of the triggers on its tables.
  if (facts.divertsWrites || facts.isView) return false;
  if (returns === undefined) return true;
  return !facts.changesInsertedRows && (returns === '' || proven.get(facts)?.has(returns) === true);
}

async function onTrial<T>(facts: TableFacts, { returns }: LoneWrite, context: Context, send: Send<T>): Promise<T> {
  const result = await inNewTransaction(context, send, { isLogged: false });
  const known = proven.get(facts) ?? new Set();
  if (returns !== undefined && known.size < MOST_PROVEN) proven.set(facts, known.add(returns));
  return result;
}

/** What to throw for a write that went alone. The table may have got a trigger since it was last looked at. */
async function failureOf(error: unknown, { table }: LoneWrite, context: Context): Promise<unknown> {
  if (!followsWrite(error) && !(error instanceof StaleEntityError)) return error;
  const facts = await freshFactsOf(table, context).catch(() => undefined);
  if (!followsWrite(error) && !facts?.divertsWrites) return error;
  const message = `A write to ${table.name} was committed, and may be stored, but its answer cannot be used.`;
  return new CommitUnknownError(`${message} ${(error as Error).message}`, { cause: error, table: table.name });
}

async function sendAsItIs<T>(write: LoneWrite, context: Context, send: Send<T>): Promise<T> {
  try {
    return await send(context);
  } catch (error) {
    if (!context.transaction) throw await failureOf(error, write, context);
    // The program may catch the error and go on to commit.
    if (followsWrite(error)) context.transaction.spoil(error);
    throw error;
  }
}

function sendSafely<T>(facts: TableFacts, write: LoneWrite, context: Context, send: Send<T>): Promise<T> {
  return isReliable(facts, write) ? sendAsItIs(write, context, send) : onTrial(facts, write, context, send);
}

/** Sends a write of one statement, so that it has stored nothing if it rejects. */
export function writeAlone<T>(write: LoneWrite, context: Context, send: Send<T>): Promise<T> {
  if (context.transaction) return sendAsItIs(write, context, send);
  const facts = knownFactsOf(write.table, context);
  if (facts) return sendSafely(facts, write, context, send);
  return keepingOpen(context, async (admitted) =>
    sendSafely(await freshFactsOf(write.table, admitted), write, admitted, send),
  );
}
