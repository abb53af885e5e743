import { type Catalog, type LiveCatalog, type Table, type TableName } from '../catalog/catalog';
import type { Session } from '../session/session';
/** Something that is gone from the tables, and something new that resembles it. */
export interface PossibleRename {
    /** `table`, or `table.column`. */
    readonly from: string;
    readonly to: string;
}
export interface RenameOptions {
    /** New names by old ones: `{ person: 'people', 'people.nick': 'alias' }`. A column goes by its table's new name. */
    readonly renames?: Readonly<Record<string, string>> | undefined;
    /** Decides each possible rename that `renames` leaves open. Without it, such a one is an error. */
    readonly confirmRename?: ((rename: PossibleRename) => boolean | Promise<boolean>) | undefined;
}
export interface Rename {
    /** The table as it is named at that point. */
    readonly table: TableName;
    /** `undefined` when the table itself is renamed. */
    readonly column: string | undefined;
    readonly to: string;
    /** For a column, its table on either side of the rename. */
    readonly definitions?: readonly [before: Table, after: Table] | undefined;
}
export declare const subjectOf: ({ table, column }: Rename) => string;
export declare const reversed: ({ table, column, to, definitions }: Rename) => Rename;
/** Finds the renames between the database and the tables, and applies them to its picture of the database. */
export declare class Renaming {
    private readonly session;
    private readonly live;
    private readonly wanted;
    private readonly options;
    readonly renames: Rename[];
    tables: readonly Table[];
    private readonly given;
    private readonly open;
    constructor(session: Session, live: LiveCatalog, wanted: Catalog, options: RenameOptions);
    /** `doomed` are the tables that are to be dropped. */
    resolve(doomed: readonly TableName[]): Promise<void>;
    private resolveColumns;
    private pair;
}
