import type { Session } from '../../session/session';
/** What `rebuildTable` changes, each entry in SQL as it would stand inside CREATE TABLE. All else stays as it is. */
export interface TableEdits {
    /** Constraints to remove: `primary key`, `unique (a)`, `check (a > 0)` or `foreign key (a) references t`. */
    readonly drop?: readonly string[];
    /** Constraints to add, and columns to add or to redefine. */
    readonly define?: readonly string[];
}
/**
 * Makes the table anew from its stored definition, which is the only way to change a column or constraint on SQLite.
 * With foreign keys off and the legacy rename, what refers to the table goes on referring to its name.
 */
export declare function rebuildTable(session: Session, table: string, edits: TableEdits): Promise<void>;
