import type { Context } from '../../../connection/context';
import { notLoaded } from '../../../entity/kinds/proxy-entity';
import type { Layout } from '../../../entity/loading/layout';
import type { Row } from '../../../ports/driver';
import { canonicalReader } from '../../../rows/decoding';
import type { ReferenceProperty, RelationProperty } from '../../../schema/mapping/properties';
import type { ColumnModel } from '../../../schema/tables/column-model';
import { identityOf } from '../../../types/snapshot';
import { readMembers, readReferents, refuseSeveral } from '../includes/include-rows';
import { NO_PREFETCH, type Prefetch, type Prefetched } from '../includes/packed-includes';
import { referentSpellings } from '../includes/parent-spellings';
import { keyOf, mapRows, PlainLoad, type PlainObject } from './plain-mapper';
import { type Include, joinsAllOf, type Plan } from '../plan';

/** Objects with the rows that they were made from. Keys are read from the rows, since an object lacks a hidden one. */
interface Parents {
  readonly layout: Layout;
  readonly rows: readonly Row[];
  readonly objects: readonly PlainObject[];
}

/** For each row, the canonical values of these columns, unless one of them is null. */
function keysIn(
  { layout, rows }: Omit<Parents, 'objects'>,
  columns: readonly ColumnModel[],
  { executor }: Context,
): (unknown[] | undefined)[] {
  const readers = columns.map((column) => canonicalReader(executor.dialect, column, layout.positions.get(column)!));
  return rows.map((row) => {
    const key = readers.map((read) => read(row));
    return key.includes(null) ? undefined : key;
  });
}

async function includeRelation(
  relation: RelationProperty,
  plan: Plan,
  parents: Parents,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<void> {
  const { link, name } = relation;
  const { layout } = plan.selection;
  const keys = keysIn(parents, link.targetColumns, context);
  const known = keys.filter((key) => key !== undefined);
  const { byParent } = await readMembers(relation, plan, known, context, prefetched);
  const leadsBack = !relation.through && link.property !== undefined;
  const load = new PlainLoad(true);
  // Several objects may stand for one row, as the members of a many-to-many relation do. They share its members.
  const made = new Map<readonly Row[], PlainObject[]>();
  parents.objects.forEach((parent, i) => {
    const rows = (keys[i] && byParent.get(identityOf(keys[i]))) ?? [];
    refuseSeveral(relation, rows);
    let members = made.get(rows)?.slice();
    if (!members) {
      if (leadsBack) load.parent = { link, key: keyOf(link.target, parent) };
      members = mapRows(layout, rows, context.executor.dialect, load);
      made.set(rows, members);
    }
    parent[name] = relation.many ? members : (members[0] ?? null);
  });
  if (plan.includes.length === 0) return;
  await loadIncludes(
    plan.includes,
    { layout, rows: [...made.keys()].flat(), objects: [...made.values()].flat() },
    context,
    prefetched?.nested,
  );
}

/** Gives the parents the objects of the rows that they refer to. One that is soft-deleted or out of scope stays key-only. */
async function loadReferents(
  property: ReferenceProperty,
  plan: Plan,
  parents: Parents,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<void> {
  const { link, name } = property;
  const { layout } = plan.selection;
  const keys = keysIn(parents, link.columns, context);
  const known = keys.filter((key) => key !== undefined);
  if (known.length === 0) return;
  const rows = await readReferents(property, plan, known, context, prefetched);
  const objects = mapRows(layout, rows, context.executor.dialect, new PlainLoad(rows.length > 1));
  const found = keysIn({ layout, rows }, link.targetColumns, context).map((key) => key!);
  const loaded = new Map(found.map((key, i) => [identityOf(key), objects[i]!]));
  const respelled = await referentSpellings(link, known, found, context);
  parents.objects.forEach((parent, i) => {
    const identity = keys[i] && identityOf(keys[i]);
    parent[name] = loaded.get(identity) ?? loaded.get(respelled.get(identity)) ?? parent[name];
  });
  await loadIncludes(plan.includes, { layout, rows, objects }, context, prefetched?.nested);
}

async function includeReference(
  property: ReferenceProperty,
  plan: Plan,
  parents: Parents,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<void> {
  const { link, name } = property;
  if (!parents.layout.properties.includes(property)) throw notLoaded(link.table.label, name);
  const joined = parents.layout.joined.get(property);
  if (!joined) return loadReferents(property, plan, parents, context, prefetched);
  const joinedKey = joined.positions.get(link.targetColumns[0]!)!;
  const referents = new Map<PlainObject, Row>();
  for (const [i, row] of parents.rows.entries()) {
    const referent = parents.objects[i]![name] as PlainObject | null;
    if (referent && row[joinedKey] !== null) referents.set(referent, row);
  }
  const needsMore = plan.lock !== undefined || plan.withDeleted || !joinsAllOf(joined, plan.selection.layout);
  if (needsMore) await loadReferents(property, plan, parents, context, prefetched);
  else
    await loadIncludes(
      plan.includes,
      { layout: joined, rows: [...referents.values()], objects: [...referents.keys()] },
      context,
      prefetched?.nested,
    );
}

async function loadIncludes(
  includes: readonly Include[],
  parents: Parents,
  context: Context,
  prefetch = NO_PREFETCH,
): Promise<void> {
  if (parents.rows.length === 0) return;
  for (const [i, { property, plan }] of includes.entries()) {
    if (property.kind === 'relation') await includeRelation(property, plan, parents, context, prefetch[i]);
    else if (!property.hidden) await includeReference(property, plan, parents, context, prefetch[i]);
  }
}

/** Turns rows into plain objects, with what the plan includes. */
export function plainObjectsFrom(
  { selection: { layout }, includes }: Plan,
  rows: readonly Row[],
  context: Context,
  prefetch: Prefetch | undefined,
): PlainObject[] | Promise<PlainObject[]> {
  const objects = mapRows(layout, rows, context.executor.dialect, new PlainLoad(rows.length > 1));
  if (includes.length === 0) return objects;
  return loadIncludes(includes, { layout, rows, objects }, context, prefetch).then(() => objects);
}
