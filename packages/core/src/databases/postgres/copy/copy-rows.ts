import type { Context } from '../../../connection/context';
import type { Request } from '../../../connection/requests';
import type { Result } from '../../../ports/driver';
import type { Batching } from '../../../ports/row-writer';
import type { Cells } from '../../../rows/automatic-columns';
import type { RowShape } from '../../../rows/row-statements';
import { plainStatement, unbound } from '../../../sql/compiler/compiler';
import { qualifiedName, quote } from '../sql/quote';
import { CopiedColumn, copyText } from './copy-text';
import { mayCopy } from './eligibility';

/** Fewer rows would not make up for the question to the catalog. */
const FEWEST_ROWS = 1000;
/** The server takes longer to start a COPY than a prepared INSERT, and wins that back value by value. */
const FEWEST_VALUES = 8000;

function copyRequest({ table, set }: RowShape, rows: readonly Cells[]): Request {
  const names = set.map(({ name }) => quote(name)).join(', ');
  const sql = `copy ${qualifiedName(table)} (${names}) from stdin (encoding 'UTF8')`;
  const statement = { ...plainStatement(sql), tables: new Set([table.source.table]) };
  const columns = set.map((column) => new CopiedColumn(column));
  return {
    bound: unbound(statement),
    loggedValues: () => rows.map((cells) => columns.map((column) => column.valueIn(cells))),
    sendOn: (driver, connection) => driver.runWithInput!(connection, statement, copyText(columns, rows)),
  };
}

/** COPY has no clause for conflicts, and returns nothing but a count. */
export function isWorthCopying(shape: RowShape, rowCount: number, { executor, transaction }: Context): boolean {
  if (rowCount < FEWEST_ROWS || rowCount * shape.set.length < FEWEST_VALUES) return false;
  if (!transaction || !executor.driver.runWithInput) return false;
  return shape.kind === 'insert' && !shape.conflict && !shape.returning;
}

/** Sends each chunk of `inserts` by COPY where the table allows it. A COPY has the connection to itself. */
export function preferringCopy(inserts: Batching): Batching {
  return {
    split: (rows) => inserts.split(rows),
    async send(shape, rows, context): Promise<Result> {
      await context.pipelineTask?.awaitQueue();
      const alone = { ...context, pipelineTask: undefined };
      if (!(await mayCopy(shape, rows, alone))) return inserts.send(shape, rows, context);
      return context.executor.execute(copyRequest(shape, rows), alone);
    },
  };
}
