import type { StandardSchema } from './json';
/** The kinds of column, named as their builders are. */
export type ValueKind = 'boolean' | 'short' | 'int' | 'year' | 'long' | 'float' | 'double' | 'decimal' | 'varchar' | 'text' | 'uuid' | 'enum' | 'bytes' | 'blob' | 'timestamp' | 'datetime' | 'date' | 'time' | 'yearMonth' | 'monthDay' | 'json' | 'array' | 'hstore' | 'custom';
export declare const SPELLINGS: readonly ["sql", "sqlMillis", "iso", "isoMillis", "isoUtc", "isoMillisUtc", "epochMillis", "epochSeconds"];
/**
 * How SQLite holds a date and time: `sql` is `2021-01-31 23:59:00` and `iso` has a `T` for the space. Both show a
 * fraction only when there is one; `Millis` always shows three digits, and `Utc` ends in `Z`.
 */
export type DateSpelling = (typeof SPELLINGS)[number];
export interface Conversion {
    readonly fromDb: (stored: unknown) => unknown;
    readonly toDb: (value: unknown) => unknown;
}
/** A column's type, as plain data. */
export interface TypeDescription {
    readonly kind: ValueKind;
    readonly length?: number | undefined;
    readonly precision?: number | undefined;
    readonly scale?: number | undefined;
    readonly storedAs?: DateSpelling | undefined;
    /** The SQL type of a `custom` column, or the PostgreSQL type of an `enum`. */
    readonly sqlType?: string | undefined;
    readonly members?: readonly (string | number)[] | undefined;
    readonly element?: TypeDescription | undefined;
}
export interface TypeSpec extends TypeDescription {
    readonly element?: ValueType | undefined;
    readonly schema?: StandardSchema | undefined;
    readonly conversion?: Conversion | undefined;
    /** Values travel in the database's own spelling, undecoded. Cursors keep their full precision this way. */
    readonly verbatim?: boolean | undefined;
    /** JSON that a path found, which is read as the scalar type that it meets. */
    readonly isMember?: boolean | undefined;
}
/** What a column or expression holds, apart from any database. */
export interface ValueType extends TypeSpec {
    /** Stands for the type in a query's shape. */
    readonly id: number;
    /** Converts and checks a value that is not null, giving the canonical form that codecs encode. Throws `Misfit`. */
    readonly check: (value: unknown) => unknown;
}
/** Equal specs give the same type, so that queries which spell a type inline still share a compiled statement. */
export declare function valueType(spec: TypeSpec): ValueType;
/** A value need not fit a column to be compared with it: an overlong name just matches no row. */
export declare const comparable: (type: ValueType) => ValueType;
export declare const verbatim: (type: ValueType) => ValueType;
export declare const unconverted: (type: ValueType) => ValueType;
export declare const arrayOf: (type: ValueType) => ValueType;
export declare function converted(type: ValueType, outer: Conversion): ValueType;
export declare const LONG_AS_NUMBER: Conversion;
export declare const BOOLEAN: ValueType;
export declare const INT: ValueType;
export declare const LONG: ValueType;
export declare const WHOLE_NUMBER: ValueType;
export declare const DOUBLE: ValueType;
export declare const TEXT: ValueType;
export declare const BLOB: ValueType;
export declare const TIMESTAMP: ValueType;
export declare const JSON_VALUE: ValueType;
export declare const JSON_MEMBER: ValueType;
export declare const isInteger: ({ kind }: TypeSpec) => boolean;
export declare const isFloating: ({ kind }: TypeSpec) => boolean;
export declare const isNumeric: (type: TypeSpec) => boolean;
export declare const isDated: ({ kind }: TypeSpec) => boolean;
export declare const isBinary: ({ kind }: TypeSpec) => boolean;
/** The canonical form of a value, or an `InvalidValueError` that names `label`. Null passes; undefined does not. */
export declare function checkValue(type: ValueType, value: unknown, label: string): unknown;
/** The way back from `checkValue`. */
export declare function userValue(type: ValueType, canonical: unknown): unknown;
