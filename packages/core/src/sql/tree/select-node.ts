import { BoundedCache } from '../../support/bounded-cache';
import { BOOLEAN, type ValueType } from '../../types/value-type';
import { branch, type Node, type Tree } from './node';
import { keyText, type Source } from './source';

export interface Outputs extends Tree {
  readonly nodes: readonly Node[];
  /** The names by which an enclosing query reads them. */
  readonly names: readonly string[] | undefined;
  /** They only fill entities, which keep their pending changes whatever the row holds. */
  readonly fillEntities?: boolean;
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'cross';

export interface Join {
  readonly type: JoinType;
  readonly source: Source;
  readonly on: Node | undefined;
}

export interface Lock {
  readonly mode: 'update' | 'noKeyUpdate' | 'share' | 'keyShare';
  readonly wait: 'wait' | 'nowait' | 'skipLocked';
  /** The tables to lock. Without it, those named in `from` and in inner joins. */
  readonly of: readonly Source[] | undefined;
}

export interface Select {
  readonly outputs: Outputs;
  readonly from: Source;
  /** A query that stands in for the `from` table under its name, as when a sequence is filtered after `take`. */
  readonly fromBody?: SelectNode | undefined;
  readonly joins?: readonly Join[] | undefined;
  readonly where?: Node | undefined;
  readonly groupBy?: readonly Node[] | undefined;
  readonly having?: Node | undefined;
  readonly orderBy?: readonly Node[] | undefined;
  readonly limit?: Node | undefined;
  readonly offset?: Node | undefined;
  readonly distinct?: boolean | undefined;
  readonly lock?: Lock | undefined;
  /** Soft-deleted rows of this query's own tables are seen. */
  readonly withDeleted?: boolean | undefined;
}

export interface SelectNode extends Tree {
  readonly kind: 'select';
  readonly type: ValueType;
  readonly select: Select;
}

export interface CompoundNode extends Tree {
  readonly kind: 'compound';
  readonly operator: 'union' | 'union all' | 'intersect' | 'except';
  readonly operands: readonly SelectNode[];
}

export type QueryNode = SelectNode | CompoundNode;

/** Marks the key of a query in which the database must see that two expressions are the same. */
export const GROUPED = '#';

/** Marks outputs, or a packed row, that only fill entities. */
export const FILLS_ENTITIES = 'entities';

export function outputs(nodes: readonly Node[], names?: readonly string[]): Outputs {
  return { ...branch(names ? names.map(keyText).join('') : '', nodes), nodes, names };
}

const shortKeys = new BoundedCache<string>(2000);
let shortKeyCount = 0;

/** A key is copied and hashed for each query, and an entity's columns would be most of it. No short key is used twice. */
function shortKeyFor(key: string): string {
  const known = shortKeys.get(key);
  if (known !== undefined) return known;
  shortKeyCount += 1;
  return shortKeys.set(key, `e${shortKeyCount}${key.includes(GROUPED) ? GROUPED : ''}`);
}

/** The outputs of a query that loads whole rows. They are many, and are kept for many queries. */
export function rowOutputs(nodes: readonly Node[], { fillEntities = false }: Pick<Outputs, 'fillEntities'>): Outputs {
  const { key, depth, carriers } = branch(fillEntities ? FILLS_ENTITIES : '', nodes);
  return { key: shortKeyFor(key), depth, carriers, nodes, names: undefined, fillEntities };
}

export function entityOutputs(nodes: readonly Node[]): Outputs {
  return rowOutputs(nodes, { fillEntities: true });
}

/** Outputs that have no names, and then more. */
export function extended(first: Outputs, more: readonly Node[]): Outputs {
  if (more.length === 0) return first;
  const { key, depth, carriers } = branch('', [first, ...more]);
  return { ...first, key: shortKeyFor(key), depth, carriers, nodes: [...first.nodes, ...more] };
}

export function sourcesOf({ from, joins = [] }: Pick<Select, 'from' | 'joins'>): Source[] {
  return [from, ...joins.map((join) => join.source)];
}

/** The tables whose rows a query is sure to lock. */
export function lockedSources({ from, joins = [], lock }: Pick<Select, 'from' | 'joins' | 'lock'>): readonly Source[] {
  if (!lock) return [];
  const inner = joins.filter(({ type }) => type === 'inner' || type === 'cross').map((join) => join.source);
  return lock.of ?? [from, ...inner];
}

function sourceHead(source: Source): string {
  return source.kind === 'cte' ? `${source.key}${keyText(source.name)}${source.recursive ? 'r' : ''}` : source.key;
}

function bodyOf(source: Source): Tree | undefined {
  return source.kind === 'derived' || source.kind === 'cte' ? source.body : undefined;
}

export function selectNode(select: Select): SelectNode {
  const { from, joins, groupBy, orderBy, lock } = select;
  let head = `select${select.distinct ? 'D' : ''}${select.withDeleted ? 'W' : ''} ${sourceHead(from)}`;
  if (groupBy ?? select.distinct) head += GROUPED;
  if (lock) head += ` ${lock.mode} ${lock.wait} ${lock.of?.map((source) => source.key).join()}`;
  const { key, depth, carriers } = branch(head, [
    select.outputs,
    select.fromBody ?? bodyOf(from),
    joins &&
      branch(
        '',
        joins.map((join) => branch(`${join.type} ${sourceHead(join.source)}`, [bodyOf(join.source), join.on])),
      ),
    select.where,
    groupBy && branch('', groupBy),
    select.having,
    orderBy && branch('', orderBy),
    select.limit,
    select.offset,
  ]);
  return { kind: 'select', key, depth, carriers, type: select.outputs.nodes[0]?.type ?? BOOLEAN, select };
}

export function compoundNode(operator: CompoundNode['operator'], operands: readonly SelectNode[]): CompoundNode {
  return { kind: 'compound', ...branch(operator, operands), operator, operands };
}
