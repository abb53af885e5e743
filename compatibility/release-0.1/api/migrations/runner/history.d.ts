import type { Session } from '../session/session';
import type { MigrationFile } from './files';
export declare const HISTORY_TABLE = "sluice_migrations";
declare const STATES: readonly ["applied", "baseline", "applying", "reverting"];
export interface Entry {
    readonly name: string;
    readonly position: number;
    readonly checksum: string;
    readonly state: (typeof STATES)[number];
    readonly applied_at: string;
    readonly statements: number | null;
    readonly last_statement: string | null;
}
export declare const isUnfinished: ({ state }: Entry) => boolean;
/** The table that records which migrations a database has had. */
export declare class History {
    private readonly session;
    private readonly knex;
    /** With its schema, since a migration may move the connection to another. */
    private readonly name;
    constructor(session: Session);
    create(): Promise<void>;
    /** In the order in which they ran. */
    entries(): Promise<Entry[]>;
    find(name: string): Promise<Entry | undefined>;
    add({ name, checksum }: MigrationFile, state: Entry['state']): Promise<void>;
    mark(name: string, state: Entry['state'], checksum?: string): Promise<void>;
    countStatement(name: string, sql: string): Promise<void>;
    remove(name: string): Promise<void>;
    private rows;
    private row;
    private exists;
}
export {};
