import {
  type Check,
  type Column,
  type ColumnChange,
  findTable,
  type ForeignKey,
  type Index,
  labelOf,
  membershipOf,
  mentions,
  type Migrator,
  named,
  overlaps,
  sameList,
  type SchemaChange,
  type TableChange,
  targetOf,
  typeOfColumn,
} from 'sluice-orm/internal';
import { holdsAll, losesDetail } from '../catalog/narrowing';
import type { Plan } from './plan';
import { subjectOf } from './renames';

/** One way in which the database differs from the tables, told as the step that ends it. */
export interface SchemaDifference {
  /** Such as `add column users.email`. */
  readonly description: string;
  /** It drops, narrows or rewrites something, so `newMigration` writes it only under `allowDestructive`. */
  readonly destructive: boolean;
}

const step = (description: string, destructive = false): SchemaDifference => ({ description, destructive });

function describeColumn(
  table: string,
  column: ColumnChange,
  change: SchemaChange,
  migrator: Migrator,
): SchemaDifference[] {
  const { before, after } = column;
  const subject = `${table}.${after.name}`;
  const from = typeOfColumn(before, migrator, change.before.enums);
  const to = typeOfColumn(after, migrator, change.after.enums);
  const narrows = !holdsAll(to, from) || losesDetail(after, before, migrator);
  const differs = (fact: keyof Column): boolean => before[fact] !== after[fact];
  const computing =
    after.computed === undefined ? `stop computing ${subject}` : `compute ${subject} as ${after.computed}`;
  return [
    differs('type') && step(`change the type of ${subject} from ${before.type} to ${after.type}`, narrows),
    differs('nullable') && step(`make ${subject} ${after.nullable ? 'nullable' : 'not null'}`, !after.nullable),
    before.default !== (after.shownDefault ?? after.default) &&
      step(`change the default of ${subject} from ${before.default ?? 'none'} to ${after.default ?? 'none'}`),
    differs('autoIncrement') && step(`${after.autoIncrement ? 'start' : 'stop'} generating ${subject}`),
    differs('computed') && step(computing, before.computed === undefined),
  ].filter((difference) => difference !== false);
}

/** Dropping an index or constraint is destructive, unless another takes its place or it goes with its column. */
function describeTable(table: TableChange, change: SchemaChange, migrator: Migrator): SchemaDifference[] {
  const { before, after, indexes, checks, foreignKeys } = table;
  const label = labelOf(after);
  const gone = table.dropped.map(({ name }) => name);
  const on = ({ name, columns }: Index | ForeignKey): string =>
    `${name && `${name} `}on ${label} (${columns.join(', ')})`;
  const index = (item: Index): string => `${item.unique ? 'unique ' : ''}index ${on(item)}`;
  const key = (item: ForeignKey): string => `foreign key ${on(item)} to ${labelOf(targetOf(item))}`;
  const isLost = (item: Index | ForeignKey, others: readonly (Index | ForeignKey)[]): boolean =>
    !overlaps(item.columns, gone) &&
    !others.some((other) => other.name === item.name || sameList(other.columns, item.columns));
  const losesIndex = (item: Index): boolean => {
    if (migrator.isSupportingIndex?.(before, item)) return false;
    const replacements = indexes.added.filter(({ unique }) => unique || !item.unique);
    return isLost(item, replacements);
  };
  const losesCheck = ({ name, condition }: Check): boolean => {
    if (mentions(condition, gone, migrator)) return false;
    const old = membershipOf(condition, migrator);
    const next = checks.added
      .map((check) => membershipOf(check.condition, migrator))
      .find((list) => list && list.column === old?.column);
    return next ? old!.members.some((member) => !next.members.includes(member)) : !named(checks.added, name);
  };
  const keyOf = ({ primaryKey }: typeof before): string =>
    primaryKey.length > 0 ? `(${primaryKey.join(', ')})` : 'none';
  return [
    ...table.added.map(({ name }) => step(`add column ${label}.${name}`)),
    ...table.altered.flatMap((column) => describeColumn(label, column, change, migrator)),
    ...table.dropped.map(({ name }) => step(`drop column ${label}.${name}`, true)),
    ...(table.changesKey
      ? [
          step(
            `change the primary key of ${label} from ${keyOf(before)} to ${keyOf(after)}`,
            before.primaryKey.length > 0,
          ),
        ]
      : []),
    ...indexes.dropped.map((item) => step(`drop ${index(item)}`, losesIndex(item))),
    ...indexes.added.map((item) => step(`add ${index(item)}`)),
    ...checks.dropped.map((item) => step(`drop check on ${label}: ${item.condition}`, losesCheck(item))),
    ...checks.added.map((item) => step(`add check on ${label}: ${item.condition}`)),
    ...foreignKeys.dropped.map((item) =>
      step(`drop ${key(item)}`, isLost(item, foreignKeys.added) && !findTable(change.dropped, targetOf(item))),
    ),
    ...foreignKeys.added.map((item) => step(`add ${key(item)}`)),
  ];
}

export function describePlan({ renames, change, respellings, views }: Plan, migrator: Migrator): SchemaDifference[] {
  return [
    ...renames.map((rename) =>
      step(`rename ${rename.column === undefined ? 'table' : 'column'} ${subjectOf(rename)} to ${rename.to}`),
    ),
    ...change.createdEnums.map((name) => step(`create enum ${name}`)),
    ...change.alteredEnums.map(({ name, before, after }) =>
      step(
        `change enum ${name} from (${before.join(', ')}) to (${after.join(', ')})`,
        before.some((member) => !after.includes(member)),
      ),
    ),
    ...change.created.map((table) => step(`create table ${labelOf(table)}`)),
    ...change.altered.flatMap((table) => describeTable(table, change, migrator)),
    // It rewrites every value, may cut one short, and guesses the unit of a number.
    ...respellings.map(({ table, column, from, to }) =>
      step(`convert the dates in ${labelOf(table)}.${column} from '${from}' to '${to}'`, true),
    ),
    // A table is dropped only when it is named, which is consent enough.
    ...change.dropped.map((table) => step(`drop table ${labelOf(table)}`)),
    ...views.added.map((view) =>
      step(`${findTable(views.dropped, view) ? 'replace' : 'create'} view ${labelOf(view)}`),
    ),
  ];
}
