import { NO_OPTIONS } from '../../errors/options';
import type { UpsertOptions } from '../../rows/upsert';
import type { FieldsOf } from '../../schema/mapping/field-types';
import type { AnyColumn, EntityOf, EntityTable, KeyOf, UpdateValues } from '../../schema/tables/table-types';
import type { Predicate } from '../../sql/expressions/predicate';
import { type LeftOut, withColumns } from './chosen-columns';
import { addEntities, purgeOrRestore, storedStateOf, updateEntities, upsertEntities } from './entity-writes';
import { includeOf } from './includes/include-of';
import type { Loaded, Member, Refine, RelationKey } from './includes/include-types';
import { referenceTo } from './keys';
import { PlainSequence } from './plain/plain-sequence';
import type { ObjectValueKey, Plain } from './plain/plain-types';
import { asPlain, including } from './plan';
import {
  type ParameterExpressions,
  type ParameterTypes,
  type ParameterValues,
  type PreparedSequence,
  prepareSequence,
} from './prepared-sequence';
import { Sequence } from './sequence';
import { deleteMatching, deleteRows, updateRows } from './set-writes';

/**
 * A table's entities, as an immutable and reusable sequence. The methods here build SQL and run nothing; those that
 * return a promise run it. They compose as an array's do: `take(5).drop(2)` has three entities.
 */
export class EntitySequence<T extends EntityTable, R = EntityOf<T>> extends Sequence<T, R> {
  /** Loads only these columns, and the key. Reading another property is a compile error, and a `NotLoadedError`. */
  filterColumns<C extends AnyColumn>(
    select: (columns: T) => C | readonly C[],
  ): EntitySequence<T, Omit<R, LeftOut<T, C>>> {
    return new EntitySequence(this.store, withColumns(this.plan, select));
  }

  /**
   * Loads a collection, or a reference that would be key-only, for all entities together.
   *
   * @example
   * departments.include('employees', (s) => s.sortedBy((e) => e.salary.desc()).take(3));
   */
  include<K extends RelationKey<EntityOf<T>> & keyof R, Out = Member<EntityOf<T>[K]>>(
    key: K,
    refine?: Refine<EntityOf<T>[K], Out>,
  ): EntitySequence<T, Loaded<R, K, Out>> {
    return new EntitySequence(this.store, including(this.plan, includeOf(this.store, this.plan.table, key, refine)));
  }

  /**
   * Gives plain objects that nothing tracks, with the properties that the entities' JSON has. They are the quickest to
   * load and to read.
   *
   * @example
   * res.json(await authors.include('books').plain().toList());
   */
  plain(): PlainSequence<T, Plain<R, ObjectValueKey<T>>> {
    return new PlainSequence(this.store, asPlain(this.plan));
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
    build: (
      all: EntitySequence<T, R>,
      parameters: ParameterExpressions<P>,
    ) => EntitySequence<T, Out> | PlainSequence<T, Out>,
  ): PreparedSequence<ParameterValues<P>, Out> {
    return prepareSequence(this.store, this, parameters, build);
  }

  // Writing. Each call runs its SQL now.

  /** Inserts a new entity and gives it its generated values. Resolves to it, or to a new instance if it is immutable. */
  async add(entity: EntityOf<T>): Promise<EntityOf<T>> {
    return (await addEntities(this.store, this.plan.table, [entity], { isBatch: false }))[0]!;
  }

  /** Inserts new entities in batches, all or none. */
  addAll(entities: Iterable<EntityOf<T>>): Promise<EntityOf<T>[]> {
    return addEntities(this.store, this.plan.table, entities, { isBatch: true });
  }

  /**
   * Writes a stored entity's changes. An entity that was never loaded is written by its key: every property that it
   * has. Resolves to the number of rows.
   */
  update(entity: EntityOf<T> | R): Promise<number> {
    return updateEntities(this.store, this.plan.table, [entity], { isBatch: false });
  }

  /** Like `update` for many entities, in batches, all or none. */
  updateAll(entities: Iterable<EntityOf<T> | R>): Promise<number> {
    return updateEntities(this.store, this.plan.table, entities, { isBatch: true });
  }

  /** Inserts a new entity, or updates the row that it collides with. Either way it then stands for that row. */
  async upsert(entity: EntityOf<T>, options: UpsertOptions<T> = NO_OPTIONS): Promise<EntityOf<T>> {
    return (await this.upsertAll([entity], options))[0]!;
  }

  /** Like `upsert` for many entities, in batches, all or none. */
  upsertAll(entities: Iterable<EntityOf<T>>, options: UpsertOptions<T> = NO_OPTIONS): Promise<EntityOf<T>[]> {
    return upsertEntities(this.store, this.plan.table, entities, options);
  }

  /** Deletes an entity's row, or marks it where the table has soft delete. Resolves to the number of rows. */
  async delete(entity: EntityOf<T> | R): Promise<number> {
    return this.store.deleteOne(storedStateOf(this.plan.table, entity, 'delete'));
  }

  /** Really deletes an entity's row, even where the table has soft delete. */
  purge(entity: EntityOf<T> | R): Promise<number> {
    return purgeOrRestore(this.store, this.plan.table, entity, 'purge');
  }

  /** Brings a soft-deleted entity back. */
  restore(entity: EntityOf<T> | R): Promise<number> {
    return purgeOrRestore(this.store, this.plan.table, entity, 'restore');
  }

  /** Deletes the sequence's rows that match, in one statement, without loading them. Resolves to their number. */
  removeIf(predicate: Predicate<FieldsOf<T>>): Promise<number> {
    return deleteMatching(this.plan, predicate, { purge: false }, this.context());
  }

  /** Like `removeIf`, but really deletes, even where the table has soft delete. */
  purgeIf(predicate: Predicate<FieldsOf<T>>): Promise<number> {
    return deleteMatching(this.plan, predicate, { purge: true }, this.context());
  }

  /** Deletes all the sequence's rows: those that its filters, `take` and `drop` leave. */
  clear(): Promise<number> {
    return deleteRows(this.plan, { purge: false }, this.context());
  }

  /** Sets columns of all the sequence's rows, in one statement, without loading them. Resolves to their number. */
  updateColumns(values: (fields: FieldsOf<T>) => UpdateValues<T>): Promise<number> {
    return updateRows(this.plan, values, this.context());
  }

  /** An entity of which only the key is known, to assign to a reference without loading its row. Runs no SQL. */
  reference(key: KeyOf<T>): EntityOf<T> {
    return referenceTo(this.store, this.plan.table, key);
  }
}
