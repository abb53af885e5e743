import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { noteInclude } from '../../entity/json/load-notes';
import { notLoaded } from '../../entity/kinds/proxy-entity';
import { hydratorOf, Load } from '../../entity/loading/hydration';
import { merge } from '../../entity/loading/merging';
import { noteSpelling } from '../../entity/relations/key-spellings';
import { editMembers } from '../../entity/relations/member-edits';
import { tryStateOf } from '../../entity/state-access';
import { identityOfState, storedCell, storedCells } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import type { Row } from '../../ports/driver';
import { canonicalReader, identityReader, type Reader } from '../../rows/decoding';
import { rowsOf } from '../../rows/reading';
import { amongKeys } from '../../rows/row-lookups';
import type { ReferenceProperty, RelationProperty } from '../../schema/mapping/properties';
import type { Link } from '../../schema/tables/links';
import { selectNode } from '../../sql/tree/select-node';
import { identityOf } from '../../types/snapshot';
import { type Keys, membersQuery } from './members-select';
import { parentSpellings, referentSpellings, withUnpadded } from './parent-spellings';
import { filtered, type Include, type Plan, toSelect } from './plan';

/** One row of the parents' table, for which several entities may stand. */
class Family {
  // Not a literal, which V8 might learn to put into old space, where it would keep every row alive long after use.
  readonly rows = Array.of<Row>();

  constructor(readonly parent: EntityState) {}
}

function sortByKey(rows: Row[], keyOf: Reader<number | bigint>): void {
  const keys = rows.map(keyOf);
  if (keys.every((key, i) => i === 0 || keys[i - 1]! <= key)) return;
  const positions = keys.map((_, i) => i).sort((a, b) => (keys[a]! < keys[b]! ? -1 : keys[a]! > keys[b]! ? 1 : 0));
  positions.map((position) => rows[position]!).forEach((row, i) => (rows[i] = row));
}

/** Gives each family the rows of its members, in their order. Resolves to the foreign keys that are spelled differently. */
async function readMembers(
  relation: RelationProperty,
  plan: Plan,
  keys: Keys,
  families: ReadonlyMap<unknown, Family>,
  context: Context,
): Promise<Map<unknown, unknown>> {
  const { link } = relation;
  const { dialect } = context.executor;
  const { select, parentAt, unsortedKey } = membersQuery(relation, plan, withUnpadded(keys));
  const rows = await rowsOf(selectNode(select), context);
  const readers = link.columns.map((column, i) => canonicalReader(dialect, column, parentAt[i]!));
  const foreignKeyIn = (row: Row): unknown[] => readers.map((read) => read(row));
  const parentOf = identityReader(readers);
  const strays = rows.filter((row) => !families.get(parentOf(row))?.rows.push(row));
  const respelled = await parentSpellings(link, strays.map(foreignKeyIn), keys, context);
  if (respelled.size > 0) {
    // The rows are dealt out again, so that those spelled differently take their places in the order.
    for (const family of families.values()) family.rows.length = 0;
    for (const row of rows) (families.get(parentOf(row)) ?? families.get(respelled.get(parentOf(row))))?.rows.push(row);
  }
  if (!unsortedKey) return respelled;
  const keyOf = canonicalReader(dialect, unsortedKey, plan.selection.layout.positions.get(unsortedKey)!);
  for (const family of families.values()) sortByKey(family.rows, keyOf as Reader<number | bigint>);
  return respelled;
}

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
): Promise<void> {
  const { link } = relation;
  const unknown = link.targetColumns.find((column) =>
    parents.some((parent) => storedCell(parent, column) === undefined),
  );
  if (unknown) throw notLoaded(link.target.label, unknown.key);
  const keys = parents.map((parent) => storedCells(parent, link.targetColumns));
  const families = new Map<unknown, Family>();
  const familyOf = keys.map((key, i) => {
    const identity = key && identityOf(key);
    if (key && !families.has(identity)) families.set(identity, new Family(parents[i]!));
    return families.get(identity);
  });
  const known = keys.filter((key) => key !== undefined);
  const respelled = known.length > 0 ? await readMembers(relation, plan, known, families, context) : undefined;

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
  const membersIn = new Map<Family | undefined, EntityState[]>();
  for (const family of families.values()) {
    load.parent = relation.through ? undefined : { link, state: family.parent };
    const found = family.rows.map((row) => hydrate(row, load));
    if (respelled?.size && !relation.through) for (const member of found) keepSpelling(member, link, respelled);
    membersIn.set(family, relation.through ? found.map(share) : found);
  }
  if (plan.includes.length > 0)
    await loadIncludes(
      plan.includes,
      relation.through ? [...shared.values()] : [...membersIn.values()].flat(),
      load,
      context,
    );
  parents.forEach((parent, i) => {
    const found = membersIn.get(familyOf[i]) ?? [];
    if (!relation.many && found.length > 1)
      throw new UsageError(
        `${link.target.label}.${relation.name} is a hasOne, but a row has ${found.length}. Sort them and take(1).`,
      );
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
): Promise<void> {
  const { name, link } = property;
  if (parents.some((parent) => parent.values[name] === undefined)) throw notLoaded(link.table.label, name);
  const referents = [...new Set(parents.map((parent) => tryStateOf(parent.values[name])))].filter(
    (state): state is EntityState => state?.isStored === true,
  );
  const { layout, outputs: selected } = plan.selection;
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
    const condition = amongKeys(link.targetColumns, withUnpadded(keys));
    const hydrate = hydratorOf(layout, context.executor.dialect);
    const rows = await rowsOf(selectNode(toSelect(filtered(plan, condition), selected)), context);
    const loaded = new Map(
      rows.map((row) => hydrate(row, load)).map((state) => [identityOfState(state, link.targetColumns), state]),
    );
    const respelled = await referentSpellings(link, keys, loaded, context);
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
  await loadIncludes(plan.includes, [...visible], load, context);
  for (const parent of parents) noteInclude(parent, property, plan, load.unit);
  // An immutable entity that has been filled in is a new object.
  for (const parent of parents) {
    const held = tryStateOf(parent.values[name]);
    const referent = held && (replacements.get(held) ?? held);
    if (referent && referent.entity !== parent.values[name]) parent.put(name, referent.entity);
  }
}

/** Loads each relation of all parents with one query. */
export async function loadIncludes(
  includes: readonly Include[],
  parents: readonly EntityState[],
  load: Load,
  context: Context,
): Promise<void> {
  for (const { property, plan } of parents.length === 0 ? [] : includes) {
    await (property.kind === 'relation'
      ? includeRelation(property, plan, parents, load, context)
      : includeReference(property, plan, parents, load, context));
  }
}
