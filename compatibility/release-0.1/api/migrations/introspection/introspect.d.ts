import type { Database } from 'sluice-orm';
/** Options of `introspect`. */
export interface IntrospectOptions {
    /** The file to write. One that has been edited, or that `introspect` did not write, is never replaced. */
    readonly out?: string | undefined;
    /** PostgreSQL schemas or MySQL databases to read besides the connection's own. */
    readonly schemas?: readonly string[] | undefined;
}
/** What `introspect` found. */
export interface Introspection {
    /** A TypeScript module with an entity and a table for each table and view, and all the tables as `tables`. */
    readonly source: string;
    /** The names of the tables and views. */
    readonly tables: readonly string[];
    /** What could not be declared exactly, and what was done instead. */
    readonly warnings: readonly string[];
}
/** Writes entities and tables for a database that exists. It changes nothing in the database. */
export declare function introspect(db: Database, options?: IntrospectOptions): Promise<Introspection>;
