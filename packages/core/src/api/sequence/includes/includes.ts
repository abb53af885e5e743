import type { Context } from '../../../connection/context';
import type { EntityState } from '../../../entity/entity-state';
import { noteInclude } from '../../../entity/json/load-notes';
import { notLoaded } from '../../../entity/kinds/proxy-entity';
import { hydratorOf, Load } from '../../../entity/loading/hydration';
import { merge } from '../../../entity/loading/merging';
import { noteSpelling } from '../../../entity/relations/key-spellings';
import { editMembers } from '../../../entity/relations/member-edits';
import { tryStateOf } from '../../../entity/state-access';
import { identityOfState, storedCell, storedCells } from '../../../entity/values/cells';
import type { Row } from '../../../ports/driver';
import type { ReferenceProperty, RelationProperty } from '../../../schema/mapping/properties';
import type { Link } from '../../../schema/tables/links';
import { identityOf } from '../../../types/snapshot';
import { readMembers, readReferents, refuseSeveral } from './include-rows';
import { NO_PREFETCH, type Prefetched } from './packed-includes';
import { referentSpellings } from './parent-spellings';
import type { Include, Plan } from '../plan';

function keepSpelling(member: EntityState, link: Link, respelled: ReadonlyMap<unknown, unknown>): void {
  const foreignKey = identityOfState(member, link.columns);
  if (respelled.has(foreignKey)) noteSpelling(member, foreignKey, respelled.get(foreignKey));
}

async function includeRelation(
  relation: RelationProperty,
  plan: Plan,
  parents: readonly EntityState[],
  outer: Load,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<void> {
  const { link } = relation;
  const unknown = link.targetColumns.find((column) =>
    parents.some((parent) => storedCell(parent, column) === undefined),
  );
  if (unknown) throw notLoaded(link.target.label, unknown.key);
  const keys = parents.map((parent) => storedCells(parent, link.targetColumns));
  const known = keys.filter((key) => key !== undefined);
  const { byParent, respelled } = await readMembers(relation, plan, known, context, prefetched);

  const hydrate = hydratorOf(plan.selection.layout, context.executor.dialect);
  const load = new Load(outer.store, context, { isStream: outer.isStream });
  if (plan.lock) load.reading = 'lock';
  // Outside a unit, an entity that several parents share is still one object.
  const shared = new Map<unknown, EntityState>();
  const share = (member: EntityState): EntityState => {
    const identity = identityOfState(member) ?? member;
    if (!shared.has(identity)) shared.set(identity, member);
    return shared.get(identity)!;
  };
  // Several entities may stand for one row of the parents' table. Its members lead back to the first.
  const membersIn = new Map<readonly Row[], EntityState[]>();
  const membersOfEach = keys.map((key, i) => {
    const rows = key && byParent.get(identityOf(key));
    if (!rows) return [];
    if (membersIn.has(rows)) return membersIn.get(rows)!;
    load.parent = relation.through ? undefined : { link, state: parents[i]! };
    const found = rows.map((row) => hydrate(row, load));
    if (respelled.size > 0 && !relation.through) for (const member of found) keepSpelling(member, link, respelled);
    membersIn.set(rows, relation.through ? found.map(share) : found);
    return membersIn.get(rows)!;
  });
  if (plan.includes.length > 0)
    await loadIncludes(
      plan.includes,
      relation.through ? [...shared.values()] : [...membersIn.values()].flat(),
      load,
      context,
      prefetched?.nested,
    );
  parents.forEach((parent, i) => {
    const found = membersOfEach[i]!;
    refuseSeveral(relation, found);
    noteInclude(parent, relation, plan, load.unit, found);
    editMembers(parent, relation, () => found.map((member) => member.entity), load.author, { isLoad: true });
  });
}

async function includeReference(
  property: ReferenceProperty,
  plan: Plan,
  parents: readonly EntityState[],
  outer: Load,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<void> {
  const { name, link } = property;
  if (parents.some((parent) => parent.values[name] === undefined)) throw notLoaded(link.table.label, name);
  const referents = [...new Set(parents.map((parent) => tryStateOf(parent.values[name])))].filter(
    (state): state is EntityState => state?.isStored === true,
  );
  const { layout } = plan.selection;
  const isWhole = (state: EntityState, wanted = layout): boolean =>
    wanted.properties.every((own) => state.values[own.name] !== undefined) &&
    [...wanted.joined].every(
      ([reference, nested]) =>
        state.values[reference.name] === null || isWhole(tryStateOf(state.values[reference.name])!, nested),
    );
  const wanted = referents.filter((state) => plan.lock ?? !isWhole(state));
  const load = new Load(outer.store, context, { isStream: outer.isStream });
  if (plan.lock) load.reading = 'lock';
  const visible = new Set(referents);
  // An entity that spells its key as the foreign key does gives way to the one of its row.
  const replacements = new Map<EntityState, EntityState>();
  if (wanted.length > 0) {
    const keys = wanted.map((state) => storedCells(state, link.targetColumns)!);
    const hydrate = hydratorOf(layout, context.executor.dialect);
    const rows = await readReferents(property, plan, keys, context, prefetched);
    const loaded = new Map(
      rows.map((row) => hydrate(row, load)).map((state) => [identityOfState(state, link.targetColumns), state]),
    );
    const found = [...loaded.values()].map((state) => storedCells(state, link.targetColumns)!);
    const respelled = await referentSpellings(link, keys, found, context);
    for (const state of wanted) {
      const identity = identityOfState(state, link.targetColumns);
      const fresh = loaded.get(identity);
      if (!fresh) visible.delete(state);
      else if (fresh !== state) merge(state, fresh.values, load.author, load.reading);
      const replacement = fresh ? undefined : loaded.get(respelled.get(identity));
      if (replacement) replacements.set(state, replacement);
    }
    for (const replacement of replacements.values()) visible.add(replacement);
  }
  // A row that is soft-deleted or out of scope stays key-only, and nothing is loaded through it.
  await loadIncludes(plan.includes, [...visible], load, context, prefetched?.nested);
  for (const parent of parents) noteInclude(parent, property, plan, load.unit);
  // An immutable entity that has been filled in is a new object.
  for (const parent of parents) {
    const held = tryStateOf(parent.values[name]);
    const referent = held && (replacements.get(held) ?? held);
    if (referent && referent.entity !== parent.values[name]) parent.put(name, referent.entity);
  }
}

/** Loads each relation of all parents with one query, unless its rows have come with theirs. */
export async function loadIncludes(
  includes: readonly Include[],
  parents: readonly EntityState[],
  load: Load,
  context: Context,
  prefetch = NO_PREFETCH,
): Promise<void> {
  if (parents.length === 0) return;
  for (const [i, { property, plan }] of includes.entries()) {
    await (property.kind === 'relation'
      ? includeRelation(property, plan, parents, load, context, prefetch[i])
      : includeReference(property, plan, parents, load, context, prefetch[i]));
  }
}
