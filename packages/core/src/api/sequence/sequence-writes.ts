import type { EntityState } from '../../entity/entity-state';
import { storeOf } from '../../entity/kinds/proxy-entity';
import { keyOnlyEntity } from '../../entity/loading/merging';
import { stateOf } from '../../entity/state-access';
import { authorIn } from '../../entity/tracking/author';
import { identityOfState } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import { expected, invalidValue } from '../../errors/misfit';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import { deleteEntity, insertEntities, saveEntities } from '../../flush/requests';
import { assignmentsFrom } from '../../rows/assignments';
import { type AnyUpsertOptions, UPSERT_OPTIONS, type UpsertOptions } from '../../rows/upsert';
import type { FieldsOf } from '../../schema/mapping/field-types';
import type { EntityOf, EntityTable, KeyOf, UpdateValues } from '../../schema/tables/table-types';
import type { Predicate } from '../../sql/expressions/predicate';
import { runSelector } from '../../sql/expressions/selector';
import { TRUE } from '../../sql/tree/node';
import { alreadyStored } from '../../unit-of-work/scheduling';
import { deleteWhere, updateWhere } from '../writes/writes';
import { filtered, reachOf } from './plan';
import { SequenceFolds } from './sequence-folds';
import { keyCells } from './sequence-reads';

const checkUpsert = optionsCheck<AnyUpsertOptions>('an upsert', UPSERT_OPTIONS);

/** The methods of a sequence that write. Each runs its SQL now. */
export abstract class SequenceWrites<T extends EntityTable, R> extends SequenceFolds<T, R> {
  /** Inserts a new entity and gives it its generated values. Resolves to it, or to a new instance if it is immutable. */
  async add(entity: EntityOf<T>): Promise<EntityOf<T>> {
    return (await this.insert([entity], false))[0]!;
  }

  /** Inserts new entities in batches, all or none. */
  addAll(entities: Iterable<EntityOf<T>>): Promise<EntityOf<T>[]> {
    return this.insert(entities, true);
  }

  /**
   * Writes a stored entity's changes. An entity that was never loaded is written by its key: every property that it
   * has. Resolves to the number of rows.
   */
  update(entity: EntityOf<T> | R): Promise<number> {
    return this.updateEntities([entity], false);
  }

  /** Like `update` for many entities, in batches, all or none. */
  updateAll(entities: Iterable<EntityOf<T> | R>): Promise<number> {
    return this.updateEntities(entities, true);
  }

  /** Inserts a new entity, or updates the row that it collides with. Either way it then stands for that row. */
  async upsert(entity: EntityOf<T>, options: UpsertOptions<T> = NO_OPTIONS): Promise<EntityOf<T>> {
    return (await this.upsertAll([entity], options))[0]!;
  }

  /** Like `upsert` for many entities, in batches, all or none. */
  async upsertAll(entities: Iterable<EntityOf<T>>, options: UpsertOptions<T> = NO_OPTIONS): Promise<EntityOf<T>[]> {
    checkUpsert(options);
    const states = this.statesOf(entities);
    const { table } = this.plan;
    if (states.some((state) => state.status !== 'new')) throw alreadyStored(table);
    await insertEntities(this.store, table, states, { isBatch: states.length > 1, upsert: options });
    return states.map((state) => (state.successor ?? state).entity);
  }

  /** Deletes an entity's row, or marks it where the table has soft delete. Resolves to the number of rows. */
  async delete(entity: EntityOf<T> | R): Promise<number> {
    return this.store.deleteOne(this.stored(entity, 'delete'));
  }

  /** Really deletes an entity's row, even where the table has soft delete. */
  async purge(entity: EntityOf<T> | R): Promise<number> {
    return this.writeMarked(entity, 'purge');
  }

  /** Brings a soft-deleted entity back. */
  async restore(entity: EntityOf<T> | R): Promise<number> {
    if (!this.plan.table.roles.deletedAt)
      throw new UsageError(`${this.plan.table.name} has no deletedAt() column, so nothing can be restored.`);
    return this.writeMarked(entity, 'restore');
  }

  /** Deletes the sequence's rows that match, in one statement, without loading them. Resolves to their number. */
  removeIf(predicate: Predicate<FieldsOf<T>>): Promise<number> {
    return this.deleteMatching(predicate, false);
  }

  /** Like `removeIf`, but really deletes, even where the table has soft delete. */
  purgeIf(predicate: Predicate<FieldsOf<T>>): Promise<number> {
    return this.deleteMatching(predicate, true);
  }

  /** Deletes all the sequence's rows: those that its filters, `take` and `drop` leave. */
  async clear(): Promise<number> {
    return (await deleteWhere(this.plan.table, reachOf(this.plan), false, {}, this.context())) as number;
  }

  /** Sets columns of all the sequence's rows, in one statement, without loading them. Resolves to their number. */
  async updateColumns(values: (fields: FieldsOf<T>) => UpdateValues<T>): Promise<number> {
    const { table } = this.plan;
    const context = this.context();
    return (await updateWhere(
      table,
      assignmentsFrom(table, table.source, runSelector(values, this.fields()), context),
      reachOf(this.plan),
      {},
      context,
    )) as number;
  }

  /** An entity of which only the key is known, to assign to a reference without loading its row. Runs no SQL. */
  reference(key: KeyOf<T>): EntityOf<T> {
    const { table } = this.plan;
    const cells = keyCells(table, key);
    if (cells.includes(null)) throw invalidValue(table.key[cells.indexOf(null)]!.label, expected('a key', null));
    return keyOnlyEntity(table, table.key, cells, { store: this.store, author: authorIn(this.context()) }).entity;
  }

  private async deleteMatching(predicate: Predicate<FieldsOf<T>>, purges: boolean): Promise<number> {
    const condition = this.condition(predicate);
    if (condition === TRUE)
      throw new UsageError(
        'This condition is and() of an empty list, which every row meets. If that is meant, use clear.',
      );
    const reach = reachOf(filtered(this.plan, condition));
    return (await deleteWhere(this.plan.table, reach, purges, {}, this.context())) as number;
  }

  private statesOf(entities: Iterable<unknown>): EntityState[] {
    if (typeof entities !== 'object' || entities === null || !(Symbol.iterator in entities))
      throw invalidValue('the entities', expected('an iterable', entities));
    const { table } = this.plan;
    return [...entities].map((entity) => stateOf(entity, table));
  }

  private async insert(entities: Iterable<unknown>, isBatch: boolean): Promise<EntityOf<T>[]> {
    const { table } = this.plan;
    const states = this.statesOf(entities);
    const context = this.context();
    const { unit } = context;
    // To the program, a child that has left its parent is as good as deleted.
    const stored = states.filter((state) => state.isStored);
    if (stored.some((state) => !unit?.postponed.removalOf(state))) throw alreadyStored(table);
    for (const state of stored) unit!.takeBack(state, authorIn(context)!);
    await insertEntities(this.store, table, stored.length > 0 ? states.filter((state) => !state.isStored) : states, {
      isBatch,
    });
    return states.map((state) => state.entity);
  }

  private async updateEntities(entities: Iterable<unknown>, isBatch: boolean): Promise<number> {
    const { table } = this.plan;
    const context = this.context();
    const requests = this.statesOf(entities).map((state) => {
      // Another instance for a row that the unit knows is compared with that row, so only what differs is written.
      const known =
        state.status === 'new' && state.isSilent
          ? context.unit?.identities.find(table, identityOfState(state, table.key))
          : undefined;
      if (known) known.takeChangesOf(state.entity, authorIn(context));
      if (!known && state.status === 'new') return { states: [state], table, intent: 'overwrite' as const };
      return { states: [known ?? this.stored(state.entity, 'update')], table, intent: 'save' as const };
    });
    return saveEntities(this.store, requests, { isBatch });
  }

  private stored(entity: unknown, verb: string): EntityState {
    const state = stateOf(entity, this.plan.table);
    storeOf(state, verb);
    if (state.table !== this.plan.table)
      throw new UsageError(
        `Cannot ${verb} it here: this entity is a row of ${state.table!.name}, not of ${this.plan.table.name}.`,
      );
    return state;
  }

  /** A soft-deleted entity counts as deleted, but still has its row. */
  private async writeMarked(entity: unknown, intent: 'purge' | 'restore'): Promise<number> {
    const { table } = this.plan;
    const given = stateOf(entity, table);
    const state =
      given.isDeleted && given.table === table && table.roles.deletedAt ? given : this.stored(entity, intent);
    return deleteEntity(this.store, state, intent);
  }
}
