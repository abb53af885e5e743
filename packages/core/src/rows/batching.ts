import type { Dialect } from '../ports/dialect';
import type { Batching } from '../ports/row-writer';
import type { Cells } from './automatic-columns';
import { rowStatement, type StatementForm, valuesOfEach } from './row-statements';
import { sizeOf } from './row-writes';

/** Left free in each statement for the parameters of scopes and of a conflict clause. */
const SPARE_PARAMETERS = 1000;

/** How many rows fit into one statement, if each takes this many parameters. */
export function rowsThatFit(parametersOfRow: number, { maxParameters }: Dialect): number {
  return Math.floor((maxParameters - SPARE_PARAMETERS) / Math.max(1, parametersOfRow));
}

export function* chunksOf(rows: readonly Cells[], mostRows: number, mostBytes: number): Generator<readonly Cells[]> {
  let start = 0;
  let bytes = 0;
  for (let i = 0; i < rows.length; i++) {
    const size = sizeOf(rows[i]);
    if (i > start && (i - start === mostRows || bytes + size > mostBytes)) {
      yield rows.slice(start, i);
      start = i;
      bytes = 0;
    }
    bytes += size;
  }
  yield rows.slice(start);
}

/** Runs one prepared statement for each row, in the order given. */
export function rowByRow(form: StatementForm): Batching {
  return {
    split: (rows) => [rows],
    send(shape, rows, context) {
      const compiled = rowStatement(shape, form, 1, context);
      return context.executor.runEach(compiled.statement, valuesOfEach(compiled, shape, rows, context), context);
    },
  };
}
