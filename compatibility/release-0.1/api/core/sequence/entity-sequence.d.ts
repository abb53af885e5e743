import { type SortKeys } from '../expression/ordering';
import type { Predicate } from '../expression/predicate';
import { type Typed } from '../expression/typed';
import { type LockOptions } from '../query/locking';
import type { FieldsOf } from '../schema/field-types';
import type { TableModel } from '../schema/table-model';
import type { AnyColumn, ColumnKey, EntityOf, EntityTable, KeysWith, PropertyOf } from '../schema/table-types';
import type { FlushHost } from '../unit-of-work/flush';
import { Grouping } from './grouping';
import type { Loaded, Member, Refine, RelationKey } from './include-types';
import { type Include } from './plan';
import { type ParameterExpressions, type ParameterTypes, type ParameterValues, PreparedSequence } from './prepared-sequence';
import { SequenceWrites } from './sequence-writes';
type LeftOut<T, C> = Exclude<PropertyOf<T[ColumnKey<T>]>, PropertyOf<C | T[KeysWith<T, 'key'>]>> & PropertyKey;
export declare function includeOf(host: FlushHost, table: TableModel, key: PropertyKey, refine: unknown): Include;
/**
 * A table's entities, as an immutable and reusable sequence. The methods here build SQL and run nothing; those that
 * return a promise run it. They compose as an array's do: `take(5).drop(2)` has three entities.
 */
export declare class EntitySequence<T extends EntityTable, R = EntityOf<T>> extends SequenceWrites<T, R> {
    /** The entities that match: `filter((e) => e.department.name.eq('tech'))`. */
    filter(predicate: Predicate<FieldsOf<T>>): EntitySequence<T, R>;
    /** The entities for which the predicate is false. One for which it is NULL is in neither `filter` nor this. */
    filterNot(predicate: Predicate<FieldsOf<T>>): EntitySequence<T, R>;
    /** Filters only if `value` is truthy, and then hands it on: `filterIf(job, (e, given) => e.job.eq(given))`. */
    filterIf<V>(value: V, predicate: (fields: FieldsOf<T>, value: NonNullable<V>) => Typed<boolean | null>): EntitySequence<T, R>;
    /** Loads only these columns, and the key. Reading another property is a compile error, and a `NotLoadedError`. */
    filterColumns<C extends AnyColumn>(select: (columns: T) => C | readonly C[]): EntitySequence<T, Omit<R, LeftOut<T, C>>>;
    /** Sorts by one or more keys: `sortedBy((e) => [e.job, e.salary.desc()])`. An earlier order breaks ties. */
    sortedBy(...selectors: readonly ((fields: FieldsOf<T>) => SortKeys)[]): EntitySequence<T, R>;
    /** Sorts by one key, greatest first. */
    sortedByDescending(selector: (fields: FieldsOf<T>) => Typed): EntitySequence<T, R>;
    /** The first `rows` entities. */
    take(rows: number): EntitySequence<T, R>;
    /** All but the first `rows` entities. */
    drop(rows: number): EntitySequence<T, R>;
    /** Locks the rows that it reads until the transaction ends. */
    locking(options?: LockOptions): EntitySequence<T, R>;
    /** Also sees soft-deleted rows, its own and those that its references lead to. */
    withDeleted(): EntitySequence<T, R>;
    /** Only the soft-deleted rows. */
    onlyDeleted(): EntitySequence<T, R>;
    /**
     * Loads a collection, or a reference that would be key-only, with one more query for all entities together.
     *
     * @example
     * departments.include('employees', (s) => s.sortedBy((e) => e.salary.desc()).take(3));
     */
    include<K extends RelationKey<EntityOf<T>> & keyof R, Out = Member<EntityOf<T>[K]>>(key: K, refine?: Refine<EntityOf<T>[K], Out>): EntitySequence<T, Loaded<R, K, Out>>;
    /** Groups the entities by an expression. */
    groupingBy<K>(selector: (fields: FieldsOf<T>) => Typed<K>): Grouping<FieldsOf<T>, R, K>;
    /**
     * Builds and compiles a sequence once, for the hottest paths. Each parameter has the type of the column given for it.
     *
     * @example
     * const byId = employees.prepare({ id: Employees.id }, (all, { id }) => all.filter((e) => e.id.eq(id)));
     * await byId.find({ id: 1 });
     */
    prepare<P extends ParameterTypes, Out>(parameters: P, build: (all: EntitySequence<T, R>, parameters: ParameterExpressions<P>) => EntitySequence<T, Out>): PreparedSequence<ParameterValues<P>, Out>;
    private with;
}
export {};
