import type { Unit } from '../ports/unit';

// Comparing everything that may have changed, before each query, would make a loop of queries quadratic. So a query
// compares only what could alter its result. An entity that it loads keeps its changes anyway.
import type { Bound } from '../sql/compiler/compiler';
import type { Hold, HoldsByProperty, Watchlist } from '../entity/tracking/watchlist';
import type { Criteria } from '../sql/tree/criteria';
import type { Link } from '../schema/tables/links';
import type { Property } from '../schema/mapping/properties';
import { perTable, type TableModel } from '../schema/tables/table-model';
import { identityOf } from '../types/snapshot';

/** The tables that a change to this property can write, without going further. */
export function targetsOf(property: Property): TableModel[] {
  if (property.kind === 'reference') return [property.link.target];
  return property.kind === 'relation' ? [property.target, property.link.table] : [];
}

/** The names of the other tables that saving an entity of this one can write. */
const reachOf = perTable((table): ReadonlySet<string> => {
  const reached = new Set([...table.properties.values()].flatMap(targetsOf));
  for (const other of reached)
    for (const property of other.entityType ? other.properties.values() : [])
      for (const target of targetsOf(property)) reached.add(target);
  return new Set([...reached].map(({ name }) => name));
});

export function compareEach(holds: Iterable<Hold> | undefined): void {
  for (const { subject } of holds ?? []) subject.compare();
}

/** The identity of the one row that a query asks for by its key. */
function keyAskedFor(table: TableModel, { columns, equalities }: Criteria, { values }: Bound): unknown {
  if (!equalities || table.key.length === 0 || !columns.has(table)) return undefined;
  const positions = table.key.map(({ name }) => equalities.get(name));
  return positions.includes(undefined) ? undefined : identityOf(positions.map((position) => values[position!]));
}

const isByKey = ({ columns, equalities }: Criteria): boolean =>
  equalities !== undefined &&
  [...columns.keys()].every((table) => (table as TableModel).key.every(({ name }) => equalities.has(name)));

/** Whether a change to any column can alter the result, through one that the database, a hook or the flush then sets. */
function dependsOnWholeRow(table: TableModel, names: ReadonlySet<string> | undefined): boolean {
  const { version, updatedAt } = table.roles;
  const hasHook = names !== undefined && table.options.hooks?.beforeUpdate !== undefined;
  return (
    table.readAfterUpdate.length > 0 ||
    hasHook ||
    [version, updatedAt].some((column) => column && names?.has(column.name))
  );
}

function compareOwnColumns(table: TableModel, holds: HoldsByProperty, criteria: Criteria, isWhole: boolean): void {
  const names = criteria.columns.get(table);
  const needsAll = isWhole || dependsOnWholeRow(table, names);
  for (const [property, ofProperty] of holds) {
    if (property?.kind === 'relation') continue;
    const isUsed = property ? property.columns.some(({ name }) => names?.has(name)) : names !== undefined;
    if (needsAll || isUsed) compareEach(ofProperty);
  }
}

function compareLinks(table: TableModel, holds: HoldsByProperty, criteria: Criteria): void {
  const counted = [...criteria.columns.keys()].map(({ name }) => name);
  const reaches = (from: TableModel): boolean => !isByKey(criteria) && counted.some((name) => reachOf(from).has(name));
  for (const [property, ofProperty] of holds) {
    const targets = property ? targetsOf(property) : [];
    const isRelevant = property
      ? targets.some((target) => counted.includes(target.name) || (target.entityType && reaches(target)))
      : reaches(table);
    if (isRelevant) compareEach(ofProperty);
  }
}

/** Whether the database carries a change to the table over to one that the query uses. */
function cascadesInto(table: TableModel, used: readonly TableModel[]): boolean {
  const cascades = ({ target, targetColumns, options }: Link): boolean =>
    target === table && options.onUpdate !== undefined && targetColumns.some(({ spec }) => !spec.primaryKey);
  return used.some(({ links }) => links.some(cascades));
}

/** Finds the changes without a trace that could alter what the statement does. */
export function compareBefore(bound: Bound | undefined, watchlist: Watchlist, unit: Unit): void {
  const criteria = bound?.statement.criteria;
  if (!bound || !criteria) return watchlist.compareAll();
  watchlist.compareRecent();
  const used = [...bound.statement.tables!] as TableModel[];
  for (const [table, holds] of watchlist.byTable) {
    // Another definition of the same table gives other entities, which know nothing of these.
    const isReadByAnother = used.some((other) => other !== table && other.name === table.name);
    const key = isReadByAnother ? undefined : keyAskedFor(table, criteria, bound);
    if (key !== undefined) unit.identities.find(table, key)?.compare();
    else if (isReadByAnother || used.includes(table)) compareOwnColumns(table, holds, criteria, isReadByAnother);
    compareLinks(table, holds, criteria);
    if (cascadesInto(table, used))
      for (const [property, ofProperty] of holds) if (property?.kind !== 'relation') compareEach(ofProperty);
  }
}
