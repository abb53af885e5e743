// For a few parents, a database with a `RowPacker` sends the rows of their includes along in the parents' own statement.
// Whatever is not packed, or does not arrive whole, is read by a query of its own, as it is elsewhere.
import type { Layout } from '../../../entity/loading/layout';
import type { Dialect } from '../../../ports/dialect';
import type { Row } from '../../../ports/driver';
import type { PackedQuery, PackedRows, RowPacker } from '../../../ports/row-packer';
import { canonicalReader, type Reader } from '../../../rows/decoding';
import type { ColumnModel } from '../../../schema/tables/column-model';
import { type Node, paramsOf } from '../../../sql/tree/node';
import { extended, outputs, type Select, sourcesOf } from '../../../sql/tree/select-node';
import { rootOf } from '../../../sql/tree/source';
import { nodesIn } from '../../../sql/tree/walking';
import { identityOf, scalarIdentity } from '../../../types/snapshot';
import { membersQuery, parentPositions } from './members-select';
import { isPadded } from './parent-spellings';
import { filtered, type Include, joinsAllOf, type Plan, toSelect, totalOrder } from '../plan';

/** With more, packing costs the server more than a round trip does. A cursor page of 50 asks for one row more. */
const MOST_PARENTS = 51;
/** Leaves room for the queries around a condition, within the depth that a tree may have. */
const DEEPEST_CONDITION = 100;
const MOST_LEVELS = 8;

/** What came along for one include. */
export interface Prefetched {
  /** The rows for each key that was asked for, by its identity. `undefined` if a query must read them after all. */
  readonly byKey: ReadonlyMap<unknown, readonly Row[]> | undefined;
  readonly nested: Prefetch;
}

/** For each include of a plan, in their order. */
export type Prefetch = readonly (Prefetched | undefined)[];

export const NO_PREFETCH: Prefetch = [];

/**
 * Those whose key has turned out to have another type than declared. Their packed query would never run, but the
 * database would still plan it, and without the key's index.
 */
const unpackable = new WeakSet<Include['property']>();

interface PackedInclude extends PackedQuery {
  readonly property: Include['property'];
  /** Its place among the includes of its plan. */
  readonly index: number;
  /** Read the key from a row of the parent, and from a row of the include. */
  readonly askedKey: readonly Reader[];
  readonly foundKey: readonly Reader[];
  readonly nested: readonly PackedInclude[];
}

function clausesOf(plan: Plan): Node[] {
  const clauses: Node[] = [];
  for (const { where, order } of [...plan.earlier, plan]) clauses.push(...order, ...(where ? [where] : []));
  return clauses;
}

/** Whether the plan means the same inside another statement. Plain SQL, a CTE or another table's column might not. */
function isSelfContained(plan: Plan): boolean {
  return clausesOf(plan).every((clause) => {
    const nodes = nodesIn(clause);
    const own = [plan.source];
    for (const node of nodes) if (node.kind === 'select') own.push(...sourcesOf(node.select));
    const isForeign = (node: (typeof nodes)[number]): boolean =>
      node.kind === 'fragment' || (node.kind === 'column' && !own.some(({ key }) => key === rootOf(node.source).key));
    return clause.depth <= DEEPEST_CONDITION && !own.some(({ kind }) => kind === 'cte') && !nodes.some(isForeign);
  });
}

/** A query that has waited for a lock reads the locked rows anew, but nothing else. */
const takesLocks = ({ lock, includes }: Plan): boolean =>
  lock !== undefined || includes.some(({ plan }) => takesLocks(plan));

function packInclude(parent: Plan, index: number, dialect: Dialect, level: number): PackedInclude | undefined {
  const { property, plan } = parent.includes[index]!;
  const { link } = property;
  const { layout } = plan.selection;
  const parentLayout = parent.selection.layout;
  const isRelation = property.kind === 'relation';
  const [asked, found] = isRelation ? [link.targetColumns, link.columns] : [link.columns, link.targetColumns];
  const canMatch = (column: ColumnModel, i: number): boolean =>
    parentLayout.positions.has(column) && dialect.rowPacker!.canMatch(column.type, found[i]!.type);
  if (unpackable.has(property) || !asked.every(canMatch) || !isSelfContained(plan)) return undefined;
  // Reading a parameter of a prepared sequence refuses it, as the include's own query would.
  for (const clause of clausesOf(plan)) for (const param of paramsOf(clause)) void param.value;

  const nested = packIncludes(plan, dialect, level + 1);
  const joined = isRelation ? undefined : parentLayout.joined.get(property);
  if (joined && nested.length === 0 && !plan.withDeleted && joinsAllOf(joined, layout)) return undefined;

  const readers = (columns: readonly ColumnModel[], positions: readonly number[]): Reader[] =>
    columns.map((column, i) => canonicalReader(dialect, column, positions[i]!));
  const positionsIn = ({ positions }: Layout, columns: readonly ColumnModel[]): number[] =>
    columns.map((column) => positions.get(column)!);
  if (!isRelation && !found.every((column) => layout.positions.has(column))) return undefined;
  const select: PackedQuery['select'] = (matching) => {
    if (!isRelation) {
      const referents = filtered({ ...plan, order: [] }, matching(found.map((column) => column.at(plan.source))));
      return toSelect(referents, plan.selection.outputs);
    }
    const members = membersQuery(property, plan, (holder) => matching(found.map((column) => column.at(holder))));
    return { ...members.select, orderBy: totalOrder(plan, plan.order) };
  };
  return {
    property,
    index,
    hostKey: asked.map((column) => column.at(parent.source)),
    select,
    nested,
    askedKey: readers(asked, positionsIn(parentLayout, asked)),
    foundKey: readers(found, isRelation ? parentPositions(property, plan) : positionsIn(layout, found)),
  };
}

function packIncludes(parent: Plan, dialect: Dialect, level: number): PackedInclude[] {
  if (level > MOST_LEVELS) return [];
  return parent.includes.flatMap((_, index) => packInclude(parent, index, dialect, level) ?? []);
}

const keyIn = (row: Row, readers: readonly Reader[]): unknown[] => readers.map((read) => read(row));

/** A condition on several columns also matches other combinations of their values. */
function isOtherCombination(key: readonly unknown[], asked: readonly (readonly unknown[])[]): boolean {
  return key.every((cell, i) => asked.some((other) => scalarIdentity(other[i]) === scalarIdentity(cell)));
}

/** Gives up if a key may be spelled in two ways, since that takes more queries to sort out. */
function rowsByKey(include: PackedInclude, parents: readonly Row[], rows: readonly Row[]): Prefetched['byKey'] {
  const asked = parents.map((parent) => keyIn(parent, include.askedKey)).filter((key) => !key.includes(null));
  if (asked.some(isPadded)) return undefined;
  const byKey = new Map(asked.map((key) => [identityOf(key), Array.of<Row>()]));
  for (const row of rows) {
    const key = keyIn(row, include.foundKey);
    const group = byKey.get(identityOf(key));
    if (group) group.push(row);
    else if (!isOtherCombination(key, asked)) return undefined;
  }
  return byKey;
}

/** The includes of a plan that go into its own statement. It depends only on what the plan selects and includes. */
export class Packing {
  /** Set once one of its includes has turned out to be unpackable. A new `Packing` leaves that one out. */
  isOutdated = false;
  private readonly includes: readonly PackedInclude[];
  private readonly packer: RowPacker;
  private forOneRow: ((select: Select) => Select) | undefined;
  private forSeveralRows: ((select: Select) => Select) | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly dialect: Dialect,
  ) {
    this.packer = dialect.rowPacker!;
    this.includes = packIncludes(plan, dialect, 1);
  }

  get isEmpty(): boolean {
    return this.includes.length === 0;
  }

  fits({ selection, includes }: Plan, dialect: Dialect): boolean {
    const own = this.plan.includes;
    const isSame = ({ property, plan }: Include, i: number): boolean =>
      property === own[i]!.property && plan === own[i]!.plan;
    const selectsSame = dialect === this.dialect && selection === this.plan.selection;
    return !this.isOutdated && selectsSame && includes.length === own.length && includes.every(isSame);
  }

  /** The plan's statement. Its outputs are the plan's own, then `more`, then the packed includes. */
  select(plan: Plan, mostRows: number, more: readonly Node[]): Select {
    const select = toSelect(plan, plan.selection.outputs);
    if (more.length > 0) return this.pack({ isOneRow: false }, more)(select);
    if (mostRows === 1 && plan.skip === 0) return (this.forOneRow ??= this.pack({ isOneRow: true }, more))(select);
    return (this.forSeveralRows ??= this.pack({ isOneRow: false }, more))(select);
  }

  /** `rows` are all that the statement `select` gave. */
  unpack(select: Select, rows: readonly Row[]): Prefetch {
    const [first] = rows;
    if (!first) return NO_PREFETCH;
    const start = select.outputs.nodes.length - this.includes.length;
    const packed = this.includes.map((include, i) => this.packer.unpack(first[start + i], include));
    // A view may repeat a key, and then each row has only what belongs to itself.
    const isForAll = rows.length === 1 || rows[1]![start] === null;
    return this.prefetchOf(this.includes, isForAll ? rows : [first], packed);
  }

  private prefetchOf(
    includes: readonly PackedInclude[],
    parents: readonly Row[],
    packed: readonly PackedRows[],
  ): Prefetch {
    const prefetch: Prefetched[] = [];
    includes.forEach((include, i) => {
      const { rows, nested, hasOtherKeyType } = packed[i]!;
      if (hasOtherKeyType) {
        unpackable.add(include.property);
        this.isOutdated = true;
      }
      if (!rows) return;
      prefetch[include.index] = {
        byKey: rowsByKey(include, parents, rows),
        nested: this.prefetchOf(include.nested, rows, nested),
      };
    });
    return prefetch;
  }

  private pack({ isOneRow }: { isOneRow: boolean }, more: readonly Node[]): (select: Select) => Select {
    const { source, selection } = this.plan;
    const columns = [...selection.layout.positions.keys()];
    const ownColumns = outputs(
      columns.map((column) => column.at(source)),
      columns.map(({ name }) => name),
    );
    return this.packer.pack(
      { source, outputs: extended(selection.outputs, more), ownColumns, isOneRow },
      this.includes,
    );
  }
}

/** The latest one, by the plan of its first include. An include without a callback has the same plan each time. */
const latestPackings = new WeakMap<Plan, Packing>();

/** Returns how the plan's includes go into its statement, if any do. The plan has at most `mostRows` rows. */
export function packingOf(plan: Plan, mostRows: number, dialect: Dialect): Packing | undefined {
  const [first] = plan.includes;
  if (!first || !dialect.rowPacker || mostRows > MOST_PARENTS) return undefined;
  if (takesLocks(plan) || !isSelfContained(plan)) return undefined;
  let packing = latestPackings.get(first.plan);
  if (!packing?.fits(plan, dialect)) {
    packing = new Packing(plan, dialect);
    latestPackings.set(first.plan, packing);
  }
  return packing.isEmpty ? undefined : packing;
}
