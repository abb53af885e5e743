import type { EmitOptions, TableDefinition } from './definitions';
/**
 * The source of a module that declares these tables, in the order given. Equal definitions give equal text. Every name
 * is escaped: one that cannot be declared as it is, or is taken, is changed as little as possible.
 */
export declare function emitTables(definitions: readonly TableDefinition[], options?: EmitOptions): string;
