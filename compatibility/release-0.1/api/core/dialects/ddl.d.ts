import { type ForeignKeyDescription } from '../schema/describe';
import type { ValueType } from '../values/value-type';
import type { Dialect } from './dialect';
import type { ColumnSchema, IndexSchema, TableSchema } from './table-schema';
export interface TableName {
    readonly name: string;
    readonly schema: string | undefined;
}
/** How one database's DDL differs from the others'. */
export interface DdlDialect {
    readonly transactional: boolean;
    readonly supportsEnumTypes: boolean;
    readonly supportsPartialIndexes: boolean;
    readonly supportsFullTextIndexes: boolean;
    /** The foreign-key action `set default` would be taken for another. */
    readonly lacksSetDefault?: true;
    /** Foreign keys stand inside CREATE TABLE and indexes carry the schema, as on SQLite. */
    readonly inlinesConstraints: boolean;
    /** What follows the columns of CREATE TABLE. */
    readonly tableSuffix: string;
    sqlType(type: ValueType): string;
    /** The definition of a key that counts up. Where constraints are inlined, it includes PRIMARY KEY. */
    autoIncrement(type: string): string;
    /** A value as the driver takes it, written into SQL. */
    literal(value: unknown): string;
    defaultValue(sql: string, type: ValueType, isLiteral: boolean): string;
    /** Drops tables that are given children first. `cyclic` are the foreign keys that run against that order, or to their own table. */
    dropTables(names: readonly string[], cyclic: readonly {
        table: string;
        constraint: string;
    }[]): DdlStatement[];
    /** A query for the names of other tables that refer to these, where the database would not itself refuse the drop. */
    referrersSql?(dropped: readonly TableName[]): string;
}
export interface DdlStatement {
    readonly sql: string;
    /** It may fail because its object is missing, which is what it aims at. */
    readonly optional?: boolean;
}
/** Writes DDL from plain descriptions. knex's schema builder would alter names and any `?` in a default. */
export declare class DdlWriter {
    private readonly dialect;
    constructor(dialect: Dialect);
    name(name: string): string;
    table({ schema, name }: TableName): string;
    column(column: ColumnSchema): string;
    foreignKey(key: ForeignKeyDescription): string;
    check({ name, condition }: TableSchema['checks'][number]): string;
    createIndex(table: TableName, index: IndexSchema): string;
    /** Several tables may share a type, and it may exist already. */
    createEnum({ name, members }: TableSchema['enums'][number]): string;
    /** The types that these tables need. Each statement does nothing where its type exists. */
    createTypes(tables: readonly TableSchema[]): string[];
    createTable(table: TableSchema): string;
    /** Foreign keys come after all tables, so that tables may refer to each other. */
    createAll(all: readonly TableSchema[]): DdlStatement[];
    /** `all` is ordered children first. */
    dropAll(all: readonly (TableName & {
        isView: boolean;
        foreignKeys: readonly ForeignKeyDescription[];
    })[]): DdlStatement[];
    private list;
}
/** The names that PostgreSQL, SQLite and MySQL agree on. */
export declare function standardSqlType(type: ValueType): string;
