export interface Token {
    /** A `word` is bare and a `name` is quoted. A `group` is what stands in parentheses. */
    readonly kind: 'word' | 'name' | 'string' | 'number' | 'symbol' | 'group';
    /** As written. */
    readonly text: string;
    /** Without quotes and escapes; for a group, the text inside it. */
    readonly value: string;
    readonly start: number;
    readonly items: readonly Token[];
}
/** How one database spells SQL. */
export interface Syntax {
    readonly tokenPattern: RegExp;
    /** A backslash escapes in every string. */
    readonly hasEscapes: boolean;
    /** Beyond the standard's, the words that start an item of CREATE TABLE which is no column, and a column's clause. */
    readonly tableClauses: readonly string[];
    readonly columnClauses: readonly string[];
    /** One spelling for the quoted names that mean the same column. */
    readonly fold: (name: string) => string;
}
export declare const PLAIN_STRING: string;
export declare const ESCAPED_STRING: string;
export declare const QUOTED_NAME = "\"(?:[^\"]|\"\")*\"|`(?:[^`]|``)*`";
export declare const lowerAscii: (name: string) => string;
export declare function tokenPattern(string: string, name: string): RegExp;
/** Splits SQL into tokens, nested by parentheses. Comments are left out. */
export declare function tokenize(sql: string, syntax: Syntax): Token[];
/** The stretch of `sql` that the tokens were read from. */
export declare function textOf(tokens: readonly Token[], sql: string): string;
/** A bare word in lower case, or nothing for any other token. */
export declare const wordOf: (token: Token | undefined) => string;
export declare const isName: (token: Token | undefined) => boolean;
export declare const flatten: (tokens: readonly Token[]) => Token[];
export declare function splitAtCommas(tokens: readonly Token[]): Token[][];
