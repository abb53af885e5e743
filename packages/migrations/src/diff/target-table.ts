import {
  type Catalog,
  type CatalogTable,
  type Check,
  findTable,
  type ForeignKey,
  type Index,
  isInlineEnum,
  membershipOf,
  mentions,
  type MigrationSession,
  named,
  overlaps,
  readType,
  sameList,
  sameSet,
  sameTable,
  type TableName,
  targetOf,
} from 'sluice-orm/internal';
import { isDeclarable } from '../catalog/declarable-keys';
import type { DeclaredTable } from './declared-tables';
import { type Comparison, sameExpression, targetColumns } from './target-columns';

export interface TableComparison extends Comparison {
  /** The live tables that are declared, or are to be dropped. */
  readonly managed: Catalog;
  readonly doomed: readonly TableName[];
  /** Every name of an index or constraint that the tables declare. */
  readonly declaredNames: ReadonlySet<string>;
}

/**
 * Replaces each wanted item with a live one that does the same, where there is one. The live one may have another name,
 * unless a declaration needs that name.
 */
async function matched<T extends { readonly name: string }>(
  wanted: readonly T[],
  live: readonly T[],
  { declaredNames }: TableComparison,
  isSame: (live: T, wanted: T) => boolean | Promise<boolean>,
): Promise<T[]> {
  const result: T[] = [];
  for (const item of wanted) {
    const candidates = [
      ...live.filter(({ name }) => name === item.name),
      ...live.filter(({ name }) => !declaredNames.has(name) && !named(wanted, name)),
    ];
    let found: T | undefined;
    for (const old of candidates) if (!found && !result.includes(old) && (await isSame(old, item))) found = old;
    result.push(found ?? item);
  }
  return result;
}

function sameForeignKey(a: ForeignKey, b: ForeignKey, { migrator }: MigrationSession): boolean {
  const facts = ({ columns, targetColumns, onDelete, onUpdate }: ForeignKey): string[] => [
    ...columns.map((column, i) => JSON.stringify([column, targetColumns[i]])).sort(),
    ...[onDelete, onUpdate].map((action) =>
      action === undefined || migrator.plainActions.includes(action) ? '' : action,
    ),
  ];
  return sameTable(targetOf(a), targetOf(b)) && sameList(facts(a), facts(b));
}

async function sameCheck(a: Check, b: Check, table: CatalogTable, session: MigrationSession): Promise<boolean> {
  const [x, y] = [a, b].map(({ condition }) => membershipOf(condition, session.migrator));
  if (x && y) return x.column === y.column && sameSet(x.members, y.members);
  return sameExpression(session, table, a.condition, b.condition);
}

function withSupportingIndexes(table: CatalogTable, live: readonly Index[], comparison: TableComparison): CatalogTable {
  const supporting = comparison.session.migrator.supportingIndexes?.(table, live, comparison.declaredNames) ?? [];
  return { ...table, indexes: [...table.indexes, ...supporting] };
}

/** The table as it should be, made of the very objects of the live one wherever those need not change. */
export async function targetTable(wanted: DeclaredTable, comparison: TableComparison): Promise<CatalogTable> {
  const { session, managed, doomed } = comparison;
  const { migrator } = session;
  const live = findTable(managed.tables, wanted);
  if (!live) return withSupportingIndexes(wanted, [], comparison);

  const { columns, retyped, recomputed } = await targetColumns(live, wanted, comparison);
  const gone = live.columns.map(({ name }) => name).filter((name) => !named(columns, name));
  const isUndisturbed = (sql: string | undefined): boolean => !mentions(sql, [...retyped, ...gone], migrator);

  // An index that supports a foreign key may be named after that key, which is no clash.
  const isSupport = (name: string): boolean =>
    sameList(named(wanted.foreignKeys, name)?.columns ?? [], named(live.indexes, name)?.columns ?? ['']);
  const declaredNames = new Set([...comparison.declaredNames].filter((name) => !isSupport(name)));
  const indexes = await matched<Index>(
    wanted.indexes,
    live.indexes,
    { ...comparison, declaredNames },
    async (old, index) => {
      if (old.isInvalid || (old.statement !== undefined && old.name !== index.name)) return false;
      const isAlike = old.unique === index.unique && old.fullText === index.fullText;
      if (!isAlike || !sameList(old.columns, index.columns) || overlaps(old.columns, recomputed)) return false;
      return isUndisturbed(old.where) && sameExpression(session, live, old.where, index.where);
    },
  );
  const reads = ({ statement }: Index, names: readonly string[]): boolean =>
    mentions(statement?.replace(/^[^(]*/, ''), names, migrator);
  const undeclarableIndexes = live.indexes
    .filter((index) => index.statement !== undefined && !named(indexes, index.name) && !reads(index, gone))
    // A copy counts as another index, so it is made again after the column that takes it along.
    .map((index) => (reads(index, recomputed) ? { ...index } : index));

  const foreignKeys = await matched<ForeignKey>(wanted.foreignKeys, live.foreignKeys, comparison, (old, key) =>
    sameForeignKey(old, key, session),
  );
  const undeclarableKeys = live.foreignKeys.filter(
    (old) =>
      !isDeclarable(old, live, managed, migrator) &&
      !foreignKeys.some((key) => key === old || key.name === old.name || sameList(key.columns, old.columns)) &&
      !overlaps(old.columns, gone) &&
      !findTable(doomed, targetOf(old)),
  );

  // A column whose type lists its members needs no check that lists them.
  const isImplied = ({ condition }: Check): boolean => {
    const column = named(columns, membershipOf(condition, migrator)?.column ?? '');
    return (
      column !== undefined &&
      isInlineEnum(readType(column.type, migrator, comparison.after)) &&
      column.type !== named(wanted.columns, column.name)!.type
    );
  };
  const checks = await matched(
    wanted.checks.filter((check) => !isImplied(check)),
    live.checks,
    comparison,
    (old, check) => isUndisturbed(old.condition) && sameCheck(old, check, live, session),
  );

  const keepsKey = sameSet(live.primaryKey, wanted.primaryKey);
  const table: CatalogTable = {
    ...live,
    columns,
    primaryKey: keepsKey ? live.primaryKey : wanted.primaryKey,
    indexes: [...indexes, ...undeclarableIndexes],
    foreignKeys: [...foreignKeys, ...undeclarableKeys],
    checks,
  };
  return withSupportingIndexes(table, live.indexes, comparison);
}
