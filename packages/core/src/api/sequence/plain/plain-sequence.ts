import { UsageError } from '../../../errors/errors';
import type { AnyColumn, EntityOf, EntityTable } from '../../../schema/tables/table-types';
import { type LeftOut, withColumns } from '../chosen-columns';
import { includeOf } from '../includes/include-of';
import type { Loaded, Member, Refine, RelationKey } from '../includes/include-types';
import type { Plain } from './plain-types';
import { asPlain, including, type Plan } from '../plan';
import {
  type ParameterExpressions,
  type ParameterTypes,
  type ParameterValues,
  type PreparedSequence,
  prepareSequence,
} from '../prepared-sequence';
import { Sequence } from '../sequence';

/** What `plain()` gives: a table's rows as plain objects that nothing tracks. It reads, and cannot write. */
export class PlainSequence<T extends EntityTable, R = Plain<EntityOf<T>>> extends Sequence<T, R> {
  /** Loads only these columns, and the key. */
  filterColumns<C extends AnyColumn>(
    select: (columns: T) => C | readonly C[],
  ): PlainSequence<T, Omit<R, LeftOut<T, C>>> {
    return new PlainSequence(this.store, asPlain(withColumns(this.plan, select)));
  }

  /** Loads a collection, or a reference that would be key-only, as plain objects too. */
  include<K extends RelationKey<EntityOf<T>> & keyof R, Out = Member<EntityOf<T>[K]>>(
    key: K,
    refine?: Refine<EntityOf<T>[K], Out>,
  ): PlainSequence<T, Loaded<R, K, Plain<Out>>> {
    const include = includeOf(this.store, this.plan.table, key, refine);
    return new PlainSequence(this.store, asPlain(including(this.plan, include)));
  }

  /** Builds and compiles a sequence once, for the hottest paths. Each parameter has the type of the column given for it. */
  prepare<P extends ParameterTypes, Out>(
    parameters: P,
    build: (all: PlainSequence<T, R>, parameters: ParameterExpressions<P>) => PlainSequence<T, Out>,
  ): PreparedSequence<ParameterValues<P>, Out> {
    return prepareSequence(this.store, this, parameters, build);
  }
}

const ENTITY_WRITES = ['add', 'addAll', 'update', 'updateAll', 'upsert', 'upsertAll', 'delete', 'purge', 'restore'];
const SET_WRITES = ['removeIf', 'purgeIf', 'clear', 'updateColumns'];

// The compiler does not know these methods. A program without types is told why they fail.
for (const name of [...ENTITY_WRITES, ...SET_WRITES]) {
  Object.defineProperty(PlainSequence.prototype, name, {
    value(this: { readonly plan: Plan }): Promise<never> {
      const { label } = this.plan.table;
      return Promise.reject(new UsageError(`A plain() sequence of ${label} only reads. Call ${name} without plain().`));
    },
  });
}
