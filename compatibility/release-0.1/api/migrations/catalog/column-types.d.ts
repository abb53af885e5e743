import type { TypeDescription } from 'sluice-orm';
import { type Syntax } from '../sql/tokens';
import type { Catalog, Column } from './catalog';
export type Kind = TypeDescription['kind'];
export interface SqlType {
    readonly name: string;
    readonly args: readonly string[];
    readonly isUnsigned: boolean;
    readonly isArray: boolean;
}
/** How one database names its types. */
export interface TypeSyntax extends Syntax {
    readonly kinds: ReadonlyMap<string, Kind>;
    /** A type whose name alone does not give its kind. */
    readonly readSpecial?: (type: SqlType) => TypeDescription | undefined;
    /** The digits of a second that a time keeps, unless its type says. */
    readonly fractionDigits: number;
    /** Every integer type holds 64 bits, whatever it is called. */
    readonly hasOneInteger?: true;
    /** For the types of text and bytes that take no length, how many bytes they hold, where that has a limit. */
    readonly capacities?: ReadonlyMap<string, number>;
}
/** Takes the SQL names of each kind, with spaces between them. */
export declare const kindsByName: (names: Partial<Record<Kind, string>>) => ReadonlyMap<string, Kind>;
export declare const COMMON_KINDS: {
    boolean: string;
    long: string;
    decimal: string;
    varchar: string;
    date: string;
};
export declare const SIZED_KINDS: {
    short: string;
    int: string;
    text: string;
    blob: string;
    datetime: string;
    timestamp: string;
    time: string;
    json: string;
    uuid: string;
    boolean: string;
    long: string;
    decimal: string;
    varchar: string;
    date: string;
};
export declare function parseType(sql: string, syntax: TypeSyntax): SqlType;
/** Whether two spellings name one SQL type. MySQL adds a display width to its integers. */
export declare function sameSqlType(a: string, b: string, syntax: TypeSyntax): boolean;
/** The column type that reads a SQL type best. One that Sluice does not know is `custom`. */
export declare function readType(sql: string, syntax: TypeSyntax, enums: Catalog['enums']): TypeDescription;
export declare const typeOfColumn: (column: Column, syntax: TypeSyntax, enums: Catalog["enums"]) => TypeDescription;
/** MySQL's ENUM, which lists its members in the column. */
export declare const isInlineEnum: ({ kind, sqlType }: TypeDescription) => boolean;
export declare const isInteger: ({ kind }: TypeDescription) => boolean;
export declare const isText: ({ kind }: TypeDescription) => boolean;
export declare const isTemporal: ({ kind }: TypeDescription) => boolean;
export declare const innermost: (type: TypeDescription) => TypeDescription;
/** Types of one family can be compared with each other. */
export declare const familyOf: (type: TypeDescription) => Kind;
