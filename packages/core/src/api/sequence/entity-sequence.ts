import { UsageError } from '../../errors/errors';
import { kindOf, wholeNumber } from '../../errors/misfit';
import { NO_OPTIONS } from '../../errors/options';
import type { Store } from '../../ports/store';
import type { FieldsOf } from '../../schema/mapping/field-types';
import { columnsIn } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import type {
  AnyColumn,
  ColumnKey,
  EntityOf,
  EntityTable,
  KeysWith,
  PropertyOf,
} from '../../schema/tables/table-types';
import { negation } from '../../sql/expressions/expression';
import { nullTest } from '../../sql/expressions/operands';
import { listOf, orderNode, orderNodes, type SortKeys } from '../../sql/expressions/ordering';
import type { Predicate } from '../../sql/expressions/predicate';
import { runSelector } from '../../sql/expressions/selector';
import { nodeOf, type Typed } from '../../sql/expressions/typed';
import { lockFrom, type LockOptions } from '../query/locking';
import { Grouping } from './grouping';
import type { Loaded, Member, Refine, RelationKey } from './include-types';
import { dropped, filtered, type Include, isLimited, memberPlan, narrowedTo, type Plan, sorted, taken } from './plan';
import {
  type ParameterExpressions,
  type ParameterTypes,
  type ParameterValues,
  PreparedSequence,
} from './prepared-sequence';
import { SequenceWrites } from './sequence-writes';

type LeftOut<T, C> = Exclude<PropertyOf<T[ColumnKey<T>]>, PropertyOf<C | T[KeysWith<T, 'key'>]>> & PropertyKey;

export function includeOf(store: Store, table: TableModel, key: PropertyKey, refine: unknown): Include {
  if (typeof key !== 'string')
    throw new UsageError(`To include or load a relation of ${table.label}, give its name, not ${kindOf(key)}.`);
  const property = table.properties.get(key);
  if (property?.kind !== 'relation' && property?.kind !== 'reference') {
    throw new UsageError(
      `${table.label}.${key} is neither a reference nor a relation of ${table.name}, so it cannot be included.`,
    );
  }
  const members = new EntitySequence(store, memberPlan(property));
  const refined = refine === undefined ? members : (refine as (members: unknown) => unknown)(members);
  if (!(refined instanceof EntitySequence) || refined.plan.table !== members.plan.table) {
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

/**
 * A table's entities, as an immutable and reusable sequence. The methods here build SQL and run nothing; those that
 * return a promise run it. They compose as an array's do: `take(5).drop(2)` has three entities.
 */
export class EntitySequence<T extends EntityTable, R = EntityOf<T>> extends SequenceWrites<T, R> {
  /** The entities that match: `filter((e) => e.department.name.eq('tech'))`. */
  filter(predicate: Predicate<FieldsOf<T>>): EntitySequence<T, R> {
    return this.with(filtered(this.plan, this.condition(predicate)));
  }

  /** The entities for which the predicate is false. One for which it is NULL is in neither `filter` nor this. */
  filterNot(predicate: Predicate<FieldsOf<T>>): EntitySequence<T, R> {
    return this.with(filtered(this.plan, negation(this.condition(predicate))));
  }

  /** Filters only if `value` is truthy, and then hands it on: `filterIf(job, (e, given) => e.job.eq(given))`. */
  filterIf<V>(
    value: V,
    predicate: (fields: FieldsOf<T>, value: NonNullable<V>) => Typed<boolean | null>,
  ): EntitySequence<T, R> {
    if (typeof predicate !== 'function') throw new UsageError('filterIf takes a value, then a predicate.');
    return value ? this.filter((fields) => predicate(fields, value)) : this;
  }

  /** Loads only these columns, and the key. Reading another property is a compile error, and a `NotLoadedError`. */
  filterColumns<C extends AnyColumn>(
    select: (columns: T) => C | readonly C[],
  ): EntitySequence<T, Omit<R, LeftOut<T, C>>> {
    const { table, source } = this.plan;
    const given = listOf(runSelector(select, table.columnsAt(source) as never));
    const columns = given.length === 0 ? [] : columnsIn(given, 'filterColumns');
    if (columns.some((column) => column.table !== table))
      throw new UsageError(`filterColumns must give columns of ${table.name}.`);
    return this.with(narrowedTo(this.plan, columns));
  }

  /** Sorts by one or more keys: `sortedBy((e) => [e.job, e.salary.desc()])`. An earlier order breaks ties. */
  sortedBy(...selectors: readonly ((fields: FieldsOf<T>) => SortKeys)[]): EntitySequence<T, R> {
    return this.with(
      sorted(
        this.plan,
        selectors.flatMap((select) => orderNodes(runSelector(select, this.fields()))),
      ),
    );
  }

  /** Sorts by one key, greatest first. */
  sortedByDescending(selector: (fields: FieldsOf<T>) => Typed): EntitySequence<T, R> {
    return this.with(sorted(this.plan, [orderNode(nodeOf(runSelector(selector, this.fields()), 'a sort key'), true)]));
  }

  /** The first `rows` entities. */
  take(rows: number): EntitySequence<T, R> {
    return this.with(taken(this.plan, wholeNumber('take', rows)));
  }

  /** All but the first `rows` entities. */
  drop(rows: number): EntitySequence<T, R> {
    return this.with(dropped(this.plan, wholeNumber('drop', rows)));
  }

  /** Locks the rows that it reads until the transaction ends. */
  locking(options: LockOptions = NO_OPTIONS): EntitySequence<T, R> {
    return this.with({ ...this.plan, lock: lockFrom(options) });
  }

  /** Also sees soft-deleted rows, its own and those that its references lead to. */
  withDeleted(): EntitySequence<T, R> {
    return this.with({ ...this.plan, withDeleted: true });
  }

  /** Only the soft-deleted rows. */
  onlyDeleted(): EntitySequence<T, R> {
    const { table, source } = this.plan;
    if (!table.roles.deletedAt) throw new UsageError(`${table.name} has no deletedAt() column.`);
    return this.with(
      filtered({ ...this.plan, withDeleted: true }, nullTest(table.roles.deletedAt.at(source), 'isNotNull')),
    );
  }

  /**
   * Loads a collection, or a reference that would be key-only, with one more query for all entities together.
   *
   * @example
   * departments.include('employees', (s) => s.sortedBy((e) => e.salary.desc()).take(3));
   */
  include<K extends RelationKey<EntityOf<T>> & keyof R, Out = Member<EntityOf<T>[K]>>(
    key: K,
    refine?: Refine<EntityOf<T>[K], Out>,
  ): EntitySequence<T, Loaded<R, K, Out>> {
    const include = includeOf(this.store, this.plan.table, key, refine);
    return this.with({
      ...this.plan,
      includes: [...this.plan.includes.filter(({ property }) => property !== include.property), include],
    });
  }

  /** Groups the entities by an expression. */
  groupingBy<K>(selector: (fields: FieldsOf<T>) => Typed<K>): Grouping<FieldsOf<T>, R, K> {
    const key = runSelector(selector, this.fields());
    nodeOf(key, 'an expression to group by');
    return new Grouping(this.store, this.plan, key);
  }

  /**
   * Builds and compiles a sequence once, for the hottest paths. Each parameter has the type of the column given for it.
   *
   * @example
   * const byId = employees.prepare({ id: Employees.id }, (all, { id }) => all.filter((e) => e.id.eq(id)));
   * await byId.find({ id: 1 });
   */
  prepare<P extends ParameterTypes, Out>(
    parameters: P,
    build: (all: EntitySequence<T, R>, parameters: ParameterExpressions<P>) => EntitySequence<T, Out>,
  ): PreparedSequence<ParameterValues<P>, Out> {
    if (typeof build !== 'function') throw new UsageError('prepare takes the parameters, then a callback.');
    return new PreparedSequence(this.store, parameters, (expressions) => {
      const built: unknown = build(this, expressions as ParameterExpressions<P>);
      if (built instanceof EntitySequence && built.plan.table === this.plan.table) return built.plan;
      throw new UsageError('The callback of prepare must return the sequence that it is given, refined.');
    });
  }

  private with<Next>(plan: Plan): EntitySequence<T, Next> {
    return new EntitySequence(this.store, plan);
  }
}
