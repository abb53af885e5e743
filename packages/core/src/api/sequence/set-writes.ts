import type { Context } from '../../connection/context';
import { UsageError } from '../../errors/errors';
import { assignmentsFrom } from '../../rows/assignments';
import { fieldsAt } from '../../schema/mapping/fields';
import { type Predicate, runPredicate } from '../../sql/expressions/predicate';
import { runSelector } from '../../sql/expressions/selector';
import { TRUE } from '../../sql/tree/node';
import { onDemand } from '../../support/on-demand';
import { filtered, type Plan, reachOf } from './plan';

const writes = onDemand(() => require('../writes/writes') as typeof import('../writes/writes'));

// The writes of a sequence that reach its rows with one statement, without loading them. Each resolves to their number.

/** Deletes the plan's rows, or marks them where the table has soft delete and they are not to be purged. */
export async function deleteRows(plan: Plan, { purge }: { purge: boolean }, context: Context): Promise<number> {
  return (await writes().deleteWhere(plan.table, reachOf(plan), { purge }, context)) as number;
}

/** As `deleteRows`, for the rows that match. */
export async function deleteMatching<F>(
  plan: Plan,
  predicate: Predicate<F>,
  options: { purge: boolean },
  context: Context,
): Promise<number> {
  const condition = runPredicate(predicate, fieldsAt(plan.table, plan.source));
  if (condition === TRUE)
    throw new UsageError(
      'This condition is and() of an empty list, which every row meets. If that is meant, use clear.',
    );
  return deleteRows(filtered(plan, condition), options, context);
}

/** Sets the columns that `values` gives. */
export async function updateRows<F>(plan: Plan, values: (fields: F) => unknown, context: Context): Promise<number> {
  const { table, source } = plan;
  const assignments = assignmentsFrom(table, table.source, runSelector(values, fieldsAt(table, source)), context);
  return (await writes().updateWhere(table, assignments, reachOf(plan), {}, context)) as number;
}
