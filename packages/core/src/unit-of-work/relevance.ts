// Comparing everything that may have changed, before each query, would make a loop of queries quadratic. So a query
// compares only what could alter its result. An entity that it loads keeps its changes anyway.
import type { Unit } from '../ports/unit';
import type { Bound, Statement } from '../sql/compiler/compiler';
import type { Hold, Watchlist } from '../entity/tracking/watchlist';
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

/** Where a query that asks for one row by its key has that key among its values. */
function keyPositionsIn(table: TableModel, { columns, equalities }: Criteria): number[] | undefined {
  if (!equalities || table.key.length === 0 || !columns.has(table)) return undefined;
  const positions = table.key.map(({ name }) => equalities.get(name));
  return positions.every((position) => position !== undefined) ? positions : undefined;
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

/** Without a property, these ask about a whole class instance. */
function usesOwnColumns(table: TableModel, property: Property | undefined, criteria: Criteria): boolean {
  const names = criteria.columns.get(table);
  if (dependsOnWholeRow(table, names)) return true;
  return property ? property.columns.some(({ name }) => names?.has(name)) : names !== undefined;
}

function leadsToCountedTable(table: TableModel, property: Property | undefined, criteria: Criteria): boolean {
  const counted = [...criteria.columns.keys()].map(({ name }) => name);
  const reaches = (from: TableModel): boolean => !isByKey(criteria) && counted.some((name) => reachOf(from).has(name));
  if (!property) return reaches(table);
  return targetsOf(property).some((target) => counted.includes(target.name) || (target.entityType && reaches(target)));
}

/** Whether the database carries a change to the table over to one that the query uses. */
function cascadesInto(table: TableModel, used: readonly TableModel[]): boolean {
  const cascades = ({ target, targetColumns, options }: Link): boolean =>
    target === table && options.onUpdate !== undefined && targetColumns.some(({ spec }) => !spec.primaryKey);
  return used.some(({ links }) => links.some(cascades));
}

/** Which changes to the entities of one table could alter the result of one statement. */
class Relevance {
  /** Set if the statement asks for one row of the table by its key. That entity is compared as a whole. */
  readonly keyPositions: readonly number[] | undefined;
  private readonly includesEveryColumn: boolean;
  private readonly includesUsedColumns: boolean;
  private readonly byProperty = new Map<Property | undefined, boolean>();

  constructor(
    private readonly table: TableModel,
    used: readonly TableModel[],
    private readonly criteria: Criteria,
  ) {
    // Another definition of the same table gives other entities, which know nothing of these.
    const isReadByAnother = used.some((other) => other !== table && other.name === table.name);
    this.keyPositions = isReadByAnother ? undefined : keyPositionsIn(table, criteria);
    this.includesEveryColumn = isReadByAnother || cascadesInto(table, used);
    this.includesUsedColumns = !this.keyPositions && used.includes(table);
  }

  includes(property: Property | undefined): boolean {
    if (!this.byProperty.has(property)) this.byProperty.set(property, this.decide(property));
    return this.byProperty.get(property)!;
  }

  private decide(property: Property | undefined): boolean {
    const { table, criteria } = this;
    if (leadsToCountedTable(table, property, criteria)) return true;
    if (property?.kind === 'relation') return false;
    return this.includesEveryColumn || (this.includesUsedColumns && usesOwnColumns(table, property, criteria));
  }
}

const relevances = perTable(() => new WeakMap<Statement, Relevance>());

function relevanceOf(table: TableModel, statement: Statement, criteria: Criteria): Relevance {
  const byStatement = relevances(table);
  let relevance = byStatement.get(statement);
  if (!relevance) {
    relevance = new Relevance(table, [...statement.tables!] as TableModel[], criteria);
    byStatement.set(statement, relevance);
  }
  return relevance;
}

/** Finds the changes without a trace that could alter what the statement does. */
export function compareBefore(bound: Bound | undefined, watchlist: Watchlist, unit: Unit): void {
  const criteria = bound?.statement.criteria;
  if (!bound || !criteria) return watchlist.compareAll();
  watchlist.compareRecent();
  for (const [table, holds] of watchlist.byTable) {
    const relevance = relevanceOf(table, bound.statement, criteria);
    const key = relevance.keyPositions?.map((position) => bound.values[position]);
    if (key) unit.identities.find(table, identityOf(key))?.compare();
    for (const [property, ofProperty] of holds) if (relevance.includes(property)) compareEach(ofProperty);
  }
}
