import type { Check, ForeignKey, Index, TableName } from '../catalog';
import { quoted, stringList } from './code';

/** A call on knex's table builder, or `undefined` where knex would not send just what is meant. */
export type Call = string | undefined;

/** knex trims names, splits them at dots and replaces every `?`. */
export const arePlain = (...names: readonly string[]): boolean => names.every((name) => /^[a-z_]\w*$/i.test(name));

export const isPlainTable = ({ schema, name }: TableName): boolean => schema === undefined && arePlain(name);

const when = (isSafe: boolean, call: string): Call => (isSafe ? `table.${call};` : undefined);

export const columnCall = (name: string, definition: string): Call =>
  when(arePlain(name) && !definition.includes('?'), `specificType(${quoted(name)}, ${quoted(definition)})`);

export const dropColumnCall = (name: string): Call => when(arePlain(name), `dropColumn(${quoted(name)})`);

export const renameColumnCall = (from: string, to: string): Call =>
  when(arePlain(from, to), `renameColumn(${quoted(from)}, ${quoted(to)})`);

export const primaryKeyCall = (columns: readonly string[]): Call =>
  when(arePlain(...columns), `primary(${stringList(columns)})`);

/** knex leaves a check's name unquoted, so it must be in lower case, and no keyword. */
export const checkCall = ({ name, condition }: Check): Call =>
  when(
    /^(?!current_)[a-z][a-z\d]*_[a-z\d_]+$/.test(name) && !condition.includes('?'),
    `check(${quoted(condition)}, [], ${quoted(name)})`,
  );

export function indexCall({ name, columns, unique, fullText, where, statement, isConstraint }: Index): Call {
  const call = unique
    ? `unique(${stringList(columns)}, { indexName: ${quoted(name)}, useConstraint: ${isConstraint ?? false} })`
    : `index(${stringList(columns)}, ${quoted(name)})`;
  return when(arePlain(name, ...columns) && !fullText && (where ?? statement) === undefined, call);
}

export const dropIndexCall = ({ name, columns, isConstraint }: Index): Call =>
  when(arePlain(name, ...columns) && !isConstraint, `dropIndex(${stringList(columns)}, ${quoted(name)})`);

export function foreignKeyCall(key: ForeignKey): Call {
  const { name, columns, targetTable, targetColumns, onDelete, onUpdate } = key;
  const calls = [
    `foreign(${stringList(columns)}, ${quoted(name)})`,
    `references(${stringList(targetColumns)})`,
    `inTable(${quoted(targetTable)})`,
    ...(onDelete ? [`onDelete(${quoted(onDelete)})`] : []),
    ...(onUpdate ? [`onUpdate(${quoted(onUpdate)})`] : []),
  ];
  const isPlain = arePlain(name, targetTable, ...columns, ...targetColumns);
  return when(isPlain && (key.targetSchema ?? key.options) === undefined, calls.join('.'));
}

export const dropForeignKeyCall = ({ name, columns }: ForeignKey): Call =>
  when(arePlain(name, ...columns), `dropForeign(${stringList(columns)}, ${quoted(name)})`);
