import type { Predicate } from '../expression/predicate';
import { type UpsertOptions } from '../query/upsert';
import type { FieldsOf } from '../schema/field-types';
import type { EntityOf, EntityTable, KeyOf, UpdateValues } from '../schema/table-types';
import { SequenceFolds } from './sequence-folds';
/** The methods of a sequence that write. Each runs its SQL now. */
export declare abstract class SequenceWrites<T extends EntityTable, R> extends SequenceFolds<T, R> {
    /** Inserts a new entity and gives it its generated values. Resolves to it, or to a new instance if it is immutable. */
    add(entity: EntityOf<T>): Promise<EntityOf<T>>;
    /** Inserts new entities in batches, all or none. */
    addAll(entities: Iterable<EntityOf<T>>): Promise<EntityOf<T>[]>;
    /**
     * Writes a stored entity's changes. An entity that was never loaded is written by its key: every property that it
     * has. Resolves to the number of rows.
     */
    update(entity: EntityOf<T> | R): Promise<number>;
    /** Like `update` for many entities, in batches, all or none. */
    updateAll(entities: Iterable<EntityOf<T> | R>): Promise<number>;
    /** Inserts a new entity, or updates the row that it collides with. Either way it then stands for that row. */
    upsert(entity: EntityOf<T>, options?: UpsertOptions<T>): Promise<EntityOf<T>>;
    /** Like `upsert` for many entities, in batches, all or none. */
    upsertAll(entities: Iterable<EntityOf<T>>, options?: UpsertOptions<T>): Promise<EntityOf<T>[]>;
    /** Deletes an entity's row, or marks it where the table has soft delete. Resolves to the number of rows. */
    delete(entity: EntityOf<T> | R): Promise<number>;
    /** Really deletes an entity's row, even where the table has soft delete. */
    purge(entity: EntityOf<T> | R): Promise<number>;
    /** Brings a soft-deleted entity back. */
    restore(entity: EntityOf<T> | R): Promise<number>;
    /** Deletes the sequence's rows that match, in one statement, without loading them. Resolves to their number. */
    removeIf(predicate: Predicate<FieldsOf<T>>): Promise<number>;
    /** Like `removeIf`, but really deletes, even where the table has soft delete. */
    purgeIf(predicate: Predicate<FieldsOf<T>>): Promise<number>;
    /** Deletes all the sequence's rows: those that its filters, `take` and `drop` leave. */
    clear(): Promise<number>;
    /** Sets columns of all the sequence's rows, in one statement, without loading them. Resolves to their number. */
    updateColumns(values: (fields: FieldsOf<T>) => UpdateValues<T>): Promise<number>;
    /** An entity of which only the key is known, to assign to a reference without loading its row. Runs no SQL. */
    reference(key: KeyOf<T>): EntityOf<T>;
    private deleteMatching;
    private statesOf;
    private insert;
    private updateEntities;
    private stored;
    /** A soft-deleted entity counts as deleted, but still has its row. */
    private writeMarked;
}
