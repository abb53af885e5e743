import type { EntityState } from '../entity/entity-state';
import { hydratorOf, Load } from '../entity/hydration';
import { editMembers, merge } from '../entity/merging';
import { cellOf, identityOfState, storedCells } from '../entity/property-values';
import { notLoaded } from '../entity/proxy-entity';
import { tryStateOf } from '../entity/state-access';
import { UsageError } from '../errors/errors';
import type { Context } from '../execution/context';
import { both, columnNode, compare, connect, type Node, paramNode } from '../expression/node';
import { orderNode } from '../expression/ordering';
import { outputs, type Select, selectNode } from '../expression/select-node';
import { windowCall, windowNode } from '../expression/window';
import { canonicalReader } from '../query/decoding';
import { rowsOf } from '../query/reading';
import { amongKeys } from '../query/row-lookups';
import { membersOf } from '../schema/fields';
import type { ReferenceProperty, RelationProperty } from '../schema/properties';
import { identityOf } from '../values/snapshot';
import { LONG } from '../values/value-type';
import { filtered, type Include, isLimited, opened, type Plan, toSelect, totalOrder, wholeRow } from './plan';

type Keys = readonly (readonly unknown[])[];

const RANK = 'sluice_rank';
const parentName = (i: number): string => `sluice_parent_${i}`;

/** The members of all parents in one query, each followed by its parent's key. `take` and `drop` count within a parent. */
function membersSelect(relation: RelationProperty, refined: Plan, keys: Keys): Select {
  const plan = opened(refined);
  const { source, withDeleted } = plan;
  const { joins, holder } = membersOf(relation, source);
  let parent: readonly Node[] = relation.link.columns.map((column) => column.at(holder));
  let from: Pick<Select, 'fromBody' | 'joins' | 'lock'> = {
    joins,
    lock: plan.earlier.length === 0 ? plan.lock : undefined,
  };
  let condition = amongKeys(relation.link.columns, keys, holder);
  if (plan.lock && plan.earlier.length > 0)
    throw new UsageError('An include cannot both lock its rows and limit them for each parent.');
  for (const { where, order, skip, limit } of plan.earlier) {
    const rank = windowCall('row_number', LONG, [], windowNode(parent, totalOrder(plan, order)));
    const selected = wholeRow(plan, [...parent.map((node, i) => [parentName(i), node] as const), [RANK, rank]]);
    from = {
      fromBody: selectNode({ outputs: selected, from: source, ...from, where: both(where, condition), withDeleted }),
    };
    parent = parent.map(({ type }, i) => columnNode(source, parentName(i), type, relation.name));
    const bound = (operator: '>' | '<=', rows: number): Node =>
      compare(columnNode(source, RANK, LONG, RANK), operator, paramNode(LONG, BigInt(rows), RANK));
    condition = connect('and', [bound('>', skip), ...(limit === undefined ? [] : [bound('<=', skip + limit)])]);
  }
  const orderBy =
    plan.order.length > 0
      ? totalOrder(plan, plan.order)
      : plan.table.key.map((column) => orderNode(column.at(source), false));
  return {
    outputs: outputs([...plan.selection.outputs.nodes, ...parent]),
    from: source,
    ...from,
    where: both(plan.where, condition),
    orderBy,
    withDeleted,
  };
}

async function includeRelation(
  relation: RelationProperty,
  plan: Plan,
  parents: readonly EntityState[],
  outer: Load,
  context: Context,
): Promise<void> {
  const { link } = relation;
  const { dialect } = context.executor;
  const unknown = link.targetColumns.find((column) =>
    parents.some((parent) => cellOf(parent, column, true) === undefined),
  );
  if (unknown) throw notLoaded(link.target.label, unknown.key);
  const keys = parents.map((parent) => storedCells(parent, link.targetColumns));
  const groups = new Map<unknown, { parent: EntityState; members: EntityState[] }>();
  const groupOf = keys.map((key, i) => {
    const identity = key && identityOf(key);
    if (key && !groups.has(identity)) groups.set(identity, { parent: parents[i]!, members: [] });
    return groups.get(identity);
  });
  const rows =
    groups.size === 0
      ? []
      : await rowsOf(
          selectNode(
            membersSelect(
              relation,
              plan,
              keys.filter((key) => key !== undefined),
            ),
          ),
          context,
        );

  const { layout, outputs: own } = plan.selection;
  const hydrate = hydratorOf(layout, dialect);
  const parentReaders = link.columns.map((column, i) => canonicalReader(dialect, column, own.nodes.length + i));
  const load = new Load(outer.store, context, outer.retains);
  const shared = new Map<unknown, EntityState>();
  const members: EntityState[] = [];
  for (const row of rows) {
    const group = groups.get(identityOf(parentReaders.map((read) => read(row))));
    if (!group) continue;
    load.parent = relation.through ? undefined : { link, state: group.parent };
    let member = hydrate(row, load);
    // Outside a unit, an entity that several parents share is still one object.
    const identity = relation.through && identityOfState(member);
    const isRepeat = shared.has(identity);
    if (identity !== undefined) shared.set(identity, (member = shared.get(identity) ?? member));
    if (!isRepeat) members.push(member);
    group.members.push(member);
  }
  await loadIncludes(plan.includes, members, load, context);
  parents.forEach((parent, i) => {
    const found = groupOf[i]?.members ?? [];
    if (!relation.many && found.length > 1)
      throw new UsageError(
        `${link.target.label}.${relation.name} is a hasOne, but a row has ${found.length}. Sort them and take(1).`,
      );
    editMembers(parent, relation, () => found.map((member) => member.entity), load.transaction);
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
  if (isLimited(plan) || plan.earlier.length > 0)
    throw new UsageError(`${link.table.label}.${name} is a single entity, so take and drop do not apply.`);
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
  const load = new Load(outer.store, context, outer.retains);
  if (wanted.length > 0) {
    const condition = amongKeys(
      link.targetColumns,
      wanted.map((state) => storedCells(state, link.targetColumns)!),
    );
    const hydrate = hydratorOf(layout, context.executor.dialect);
    const rows = await rowsOf(selectNode(toSelect(filtered(plan, condition), selected)), context);
    const loaded = new Map(
      rows.map((row) => hydrate(row, load)).map((state) => [identityOfState(state, link.targetColumns), state]),
    );
    for (const state of wanted) {
      const fresh = loaded.get(identityOfState(state, link.targetColumns));
      if (fresh && fresh !== state) merge(state, fresh.values, load.transaction, false);
    }
  }
  await loadIncludes(plan.includes, referents, load, context);
  // An immutable entity that has been filled in is a new object.
  for (const parent of parents) {
    const referent = tryStateOf(parent.values[name]);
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
