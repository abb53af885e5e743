import { type Predicate } from '../expression/predicate';
import { type BatchOptions, type BatchUpdateOptions, type Rows } from '../query/batches';
import type { Selection } from '../query/selection';
import { type UpsertOptions } from '../query/upsert';
import { type Returned, type Returning } from '../query/writes';
import type { FieldsOf } from '../schema/field-types';
import type { InsertRow, InsertValues, KeyOf, RowOf, TableOf, UpdateValues } from '../schema/table-types';
type NewValues<T extends TableOf> = UpdateValues<T> | ((fields: FieldsOf<T>) => UpdateValues<T>);
/** Options of `update` and `updateAll`. */
export interface UpdateOptions<T, S> extends Returning<T, S> {
    /** Also reaches soft-deleted rows. */
    readonly withDeleted?: boolean | undefined;
}
/** Options of `delete` and `deleteAll`. */
export interface DeleteOptions<T, S> extends Returning<T, S> {
    /** Really deletes the rows that match, soft-deleted or not. */
    readonly purge?: boolean | undefined;
}
/**
 * The writes of a `Database` that need no entities. They run no hooks, and leave entities that are already loaded as
 * they are. Results are cast here, where the table's type is known.
 */
export declare abstract class TableWrites {
    /** Inserts one row, given by column key. Resolves to 1, or with `returning` to the selected values. */
    insert<T extends TableOf, const S extends Selection = never>(table: T, values: NoInfer<InsertValues<T>>, options?: Returning<T, S>): Promise<Returned<S>>;
    /** Inserts one row, and resolves to its key. */
    insertAndGenerateKey<T extends TableOf>(table: T, values: NoInfer<InsertRow<T>>): Promise<KeyOf<T>>;
    /** Inserts one row, or updates the one that it collides with. Databases count that differently, so there is no count. */
    insertOrUpdate<T extends TableOf, const S extends Selection = never>(table: T, values: NoInfer<InsertValues<T>>, options?: UpsertOptions<T> & Returning<T, S>): Promise<Exclude<Returned<S>, number> | ([S] extends [never] ? undefined : never)>;
    /** Inserts any number of rows, all or none, holding one chunk in memory. Resolves to their number. */
    batchInsert<T extends TableOf>(table: T, rows: Rows<NoInfer<InsertRow<T>>>, options?: BatchOptions): Promise<number>;
    /** `insertOrUpdate` for any number of rows, all or none. Resolves to the number given. Of two for one key, the later wins. */
    batchInsertOrUpdate<T extends TableOf>(table: T, rows: Rows<NoInfer<InsertRow<T>>>, options?: UpsertOptions<T> & BatchOptions): Promise<number>;
    /** Updates any number of rows, all or none. Each gives its key and its new values. Resolves to the number found. */
    batchUpdate<T extends TableOf>(table: T, rows: Rows<NoInfer<Partial<RowOf<T>>>>, options?: BatchUpdateOptions<T>): Promise<number>;
    /**
     * Updates the rows that match. Resolves to their number, or with `returning` to the selected values.
     *
     * @example
     * await db.update(Employees, (e) => ({ salary: e.salary.plus(100n) }), (e) => e.id.eq(1));
     */
    update<T extends TableOf, const S extends Selection = never>(table: T, values: NoInfer<NewValues<T>>, where: Predicate<FieldsOf<T>>, options?: UpdateOptions<T, S>): Promise<Returned<S>>;
    /** Updates every row. */
    updateAll<T extends TableOf, const S extends Selection = never>(table: T, values: NoInfer<NewValues<T>>, options?: UpdateOptions<T, S>): Promise<Returned<S>>;
    /** Deletes the rows that match, or marks them where the table has soft delete. Resolves as `update` does. */
    delete<T extends TableOf, const S extends Selection = never>(table: T, where: Predicate<FieldsOf<T>>, options?: DeleteOptions<T, S>): Promise<Returned<S>>;
    /** Deletes every row. */
    deleteAll<T extends TableOf, const S extends Selection = never>(table: T, options?: DeleteOptions<T, S>): Promise<Returned<S>>;
    private updateRows;
}
export {};
