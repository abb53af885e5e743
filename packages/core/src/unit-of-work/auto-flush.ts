import { Watchlist } from '../entity/tracking/watchlist';
import type { Unit } from '../ports/unit';
import { type Bound, mayWrite, type Statement } from '../sql/compiler/compiler';
import { type Finality, NOTHING_IS_FINAL, type Removal } from './postponed';
import { compareBefore } from './relevance';

// Decides whether a unit of work must flush before a statement, so that the statement sees the unit's changes.

/** Whether the name occurs anywhere in the SQL. Plain SQL is not parsed, so this errs on the side of yes. */
export const mentionsName = (sql: string, name: string): boolean => sql.toLowerCase().includes(name.toLowerCase());

/** Whether a write without entities could collide with a child whose delete is postponed. */
function isInTheWayOf({ statement, node }: Bound, { relation }: Removal): boolean {
  if (!relation.owned) return false;
  const { target } = relation;
  const isDelete = node?.kind === 'write' && node.write.kind === 'delete';
  const parents = isDelete ? target.links.map((link) => link.target) : [];
  const { tables, sql } = statement;
  return [target, ...parents].some(({ name }) =>
    tables ? [...tables].some((table) => table.name === name) : mentionsName(sql, name),
  );
}

function hasPendingFor({ dirty }: Unit, tables: Statement['tables']): boolean {
  return dirty.reachesOtherTables() || dirty.hasPendingIn(tables);
}

/**
 * Returns `undefined` if the statement can run without a flush. Otherwise it returns which postponed removals that
 * flush must make final. Without a statement, any pending change counts.
 */
export function flushNeededBefore(bound: Bound | undefined, unit: Unit): Finality | undefined {
  const watchlist = Watchlist.of(unit.transaction);
  if (watchlist) compareBefore(bound, watchlist, unit);
  if (bound?.statement.writes) return flushNeededBeforeWrite(bound, unit);
  return hasPendingFor(unit, bound?.statement.tables) ? NOTHING_IS_FINAL : undefined;
}

function flushNeededBeforeWrite(bound: Bound, unit: Unit): Finality | undefined {
  const isFinal: Finality = (removal) => isInTheWayOf(bound, removal);
  return hasPendingFor(unit, undefined) || unit.postponed.removals.some(isFinal) ? isFinal : undefined;
}

/** As `flushNeededBefore`, for plain SQL. All else has been flushed by now, so only postponed removals are left. */
export function flushNeededBeforePlainSql(sql: string, unit: Unit): Finality | undefined {
  if (unit.postponed.isEmpty) return undefined;
  const isWrite = mayWrite(sql);
  const isFinal: Finality = ({ relation: { link, owned } }) =>
    owned && (mentionsName(sql, link.table.name) || (isWrite && mentionsName(sql, link.target.name)));
  return unit.postponed.removals.some(isFinal) ? isFinal : undefined;
}
