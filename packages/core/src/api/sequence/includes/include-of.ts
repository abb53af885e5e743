import { UsageError } from '../../../errors/errors';
import { kindOf } from '../../../errors/misfit';
import type { Store } from '../../../ports/store';
import type { TableModel } from '../../../schema/tables/table-model';
import type { EntityTable } from '../../../schema/tables/table-types';
import { withColumns } from '../chosen-columns';
import { type Include, including, isLimited, memberPlan } from '../plan';
import { Sequence } from '../sequence';

/** What the callback of an include is given. The program knows it as a `Refinement`. */
class Members extends Sequence<EntityTable, object> {
  filterColumns(select: (columns: never) => unknown): Members {
    return new Members(this.store, withColumns(this.plan, select));
  }

  include(key: PropertyKey, refine?: unknown): Members {
    return new Members(this.store, including(this.plan, includeOf(this.store, this.plan.table, key, refine)));
  }

  plain(): never {
    throw new UsageError(
      'Call plain() on the outermost sequence, and not in an include. It applies to all that is included.',
    );
  }
}

/** Returns what `include` or `db.load` is asked to load. */
export function includeOf(store: Store, table: TableModel, key: PropertyKey, refine: unknown): Include {
  if (typeof key !== 'string')
    throw new UsageError(`To include or load a relation of ${table.label}, give its name, not ${kindOf(key)}.`);
  const property = table.properties.get(key);
  if (property?.kind !== 'relation' && property?.kind !== 'reference') {
    throw new UsageError(
      `${table.label}.${key} is neither a reference nor a relation of ${table.name}, so it cannot be included.`,
    );
  }
  const members = new Members(store, memberPlan(property));
  const refined = refine === undefined ? members : (refine as (members: unknown) => unknown)(members);
  if (!(refined instanceof Sequence) || refined.plan.selection.isPlain || refined.plan.table !== members.plan.table) {
    throw new UsageError(
      `The callback that includes ${table.label}.${property.name} must return the sequence that it is given, refined.`,
    );
  }
  const { plan } = refined;
  if (property.kind === 'reference' && (plan.where ?? (isLimited(plan) || plan.earlier.length > 0))) {
    throw new UsageError(
      `${table.label}.${property.name} is a single entity, so filter, take and drop do not apply to its include. Filter the sequence of ${table.name} instead.`,
    );
  }
  return { property, plan };
}
