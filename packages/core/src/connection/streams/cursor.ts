import type { Row } from '../../ports/driver';
import { type Bound, plainStatement, type Statement, unbound } from '../../sql/compiler/compiler';
import type { Context } from '../context';
import { CANCEL_TIMEOUT_MS } from '../driver-support';
import { PhysicalTransaction } from '../transactions/physical-transaction';
import { Transaction } from '../transactions/transaction';
import { FetchAhead } from './fetch-ahead';

let lastCursor = 0;

/** A cursor lives in a transaction. Gives a new one, unless the ambient transaction carries the statement. */
function ownTransaction(statement: Statement, context: Context): PhysicalTransaction | undefined {
  if (statement.locks || context.transaction?.carries(statement)) return undefined;
  context.executor.pool.assertOpen(context.isAdmitted);
  return new PhysicalTransaction(context.executor, { mode: { readOnly: true }, limits: context.limits });
}

async function closeCursor(sql: string, context: Context): Promise<void> {
  // It must also run after an abort, and still give up a silent server.
  const limits = context.limits && { statementTimeoutMs: CANCEL_TIMEOUT_MS };
  try {
    await context.executor.run(unbound(plainStatement(sql)), { ...context, limits });
  } catch {
    // In a transaction that has failed or ended, the cursor has gone with it.
  }
}

/** Reads a query's rows in chunks, through a cursor on the server. */
export async function* fetchByCursor(
  { statement, values }: Bound,
  outer: Context,
  chunkSize: number,
): AsyncGenerator<readonly Row[], void> {
  const { executor } = outer;
  const cursor = executor.driver.cursor!;
  const own = ownTransaction(statement, outer);
  const context = { ...outer, unit: undefined, transaction: own ? new Transaction(own) : outer.transaction };
  const name = `sluice_cursor_${++lastCursor}`;
  const declaration: Statement = { ...statement, reusable: false, sql: cursor.declare(name, statement.sql) };
  const fetch: Statement = { ...plainStatement(cursor.fetch(name, chunkSize)), outputs: statement.outputs };
  // A timeout would also count the time for which the program's own work keeps the answer from being read.
  const mayFetchAhead = own !== undefined && context.limits?.statementTimeoutMs === undefined;
  let ahead: FetchAhead | undefined;
  let isDeclared = false;
  try {
    await executor.run({ statement: declaration, values }, context);
    isDeclared = true;
    for (let chunks = 1; ; chunks++) {
      const { rows } = await (ahead?.result ?? executor.run(unbound(fetch), context));
      const isLast = rows.length < chunkSize;
      // Many loops end within their first chunk.
      ahead = mayFetchAhead && !isLast && chunks > 1 ? new FetchAhead(fetch, context) : undefined;
      if (rows.length > 0) yield rows;
      if (isLast) return;
    }
  } finally {
    await ahead?.abandon();
    if (own) await own.rollback();
    else if (isDeclared) await closeCursor(cursor.close(name), context);
  }
}
