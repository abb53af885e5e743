import { UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';

/** Runs a callback that picks or computes expressions from a table's columns. */
export function runSelector<Fields, Result>(select: (fields: Fields) => Result, fields: Fields): Result {
  if (typeof select === 'function') return select(fields);
  throw new UsageError(`Expected a callback that takes the columns, such as (e) => e.name, got ${kindOf(select)}.`);
}
