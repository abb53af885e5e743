import type { Check, ForeignKey, Index, TableName } from '../catalog/catalog';
/** A call on knex's table builder, or `undefined` where knex would not send just what is meant. */
export type Call = string | undefined;
/** knex trims names, splits them at dots and replaces every `?`. */
export declare const arePlain: (...names: readonly string[]) => boolean;
export declare const isPlainTable: ({ schema, name }: TableName) => boolean;
export declare const columnCall: (name: string, definition: string) => Call;
export declare const dropColumnCall: (name: string) => Call;
export declare const renameColumnCall: (from: string, to: string) => Call;
export declare const primaryKeyCall: (columns: readonly string[]) => Call;
/** knex leaves a check's name unquoted, so it must be in lower case, and no keyword. */
export declare const checkCall: ({ name, condition }: Check) => Call;
export declare function indexCall({ name, columns, unique, fullText, where, statement, isConstraint }: Index): Call;
export declare const dropIndexCall: ({ name, columns, isConstraint }: Index) => Call;
export declare function foreignKeyCall(key: ForeignKey): Call;
export declare const dropForeignKeyCall: ({ name, columns }: ForeignKey) => Call;
