import { UsageError } from '../../errors/errors';
import type { ValueType } from '../../types/value-type';
import type { QueryNode } from './select-node';

/** What the compiler needs to know of a table. */
export interface TableInfo {
  readonly id: number;
  readonly name: string;
  readonly schema: string | undefined;
  /** The column that marks a row as soft-deleted. */
  readonly deletedColumn: string | undefined;
  readonly scopes: readonly { readonly scope: string; readonly column: string; readonly type: ValueType }[];
  readonly hasInstants: boolean;
  readonly isView: boolean;
}

/** A callback that is given a row's columns. A query that is built while it runs is inside the row's own query. */
export interface Callback {
  isRunning: boolean;
}

interface Named {
  /** Equal for sources that stand for the same rows of one statement. */
  readonly key: string;
  /** The name wanted in SQL. The compiler makes it unique. */
  readonly alias: string;
  /** Set where the columns came as a callback's parameter. It is no part of the key. */
  readonly callback?: Callback;
}

export interface TableSource extends Named {
  readonly kind: 'table';
  readonly table: TableInfo;
}

/** A table reached through a reference. Using one of its columns makes the compiler join it. */
export interface ReferenceSource extends Named {
  readonly kind: 'reference';
  readonly table: TableInfo;
  readonly parent: Source;
  readonly pairs: readonly { readonly own: string; readonly parent: string }[];
}

export interface QuerySource extends Named {
  readonly kind: 'derived' | 'cte';
  /** Absent where a recursive CTE refers to itself. */
  readonly body: QueryNode | undefined;
  /** The name under which a CTE is declared, which an alias of it keeps. */
  readonly name: string;
  readonly recursive?: boolean;
}

export type Source = TableSource | ReferenceSource | QuerySource;

/** A sequence or a write is never a subquery, so every query that holds a column of its row is inside it. */
const OUTERMOST: Callback = { isRunning: true };

/** The source as the callbacks of a sequence or a write are given it. */
export function asOuterRow(source: Source): Source {
  return { ...source, callback: OUTERMOST };
}

export function rootOf(source: Source): Source {
  return source.kind === 'reference' ? rootOf(source.parent) : source;
}

/** Puts user text into a key so that it cannot be mistaken for the key's structure. */
export function keyText(text: string): string {
  return `${text.length}'${text}`;
}

export function checkName(name: unknown, what: string): void {
  if (typeof name !== 'string' || name === '' || name.includes('\0'))
    throw new UsageError(`${what} needs a name that is not empty and holds no NUL.`);
}

export function tableSource(table: TableInfo, alias?: string): TableSource {
  return {
    kind: 'table',
    table,
    alias: alias ?? table.name,
    key: `t${table.id}${alias === undefined ? '' : `'${keyText(alias)}`}`,
  };
}

export function querySource(
  kind: QuerySource['kind'],
  name: string,
  body: QueryNode | undefined,
  recursive = false,
): QuerySource {
  checkName(name, kind === 'cte' ? 'A CTE' : 'A derived table');
  return { kind, name, alias: name, body, recursive, key: `${kind[0]}${keyText(name)}` };
}
