import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import { BoundedCache } from '../../support/bounded-cache';
import { scalarIdentity } from '../../types/snapshot';
import { type Criteria, criteriaOf } from '../tree/criteria';
import { type Node, type ParamNode, paramsOf, type Tree } from '../tree/node';
import { GROUPED } from '../tree/select-node';
import { type TableInfo, tableSource } from '../tree/source';
import type { StatementNode } from '../tree/write-node';
import type { ExcludedRows, ScopeValues, Slot } from './renderer';

/** One shape of statement, compiled. */
export interface Statement {
  readonly sql: string;
  /** Worth preparing: it is likely to run again. */
  readonly reusable: boolean;
  readonly slots: readonly Slot[];
  /** Empty when it yields no rows. */
  readonly outputs: readonly Node[];
  /** The tables that it uses, or `undefined` when plain SQL hides them. */
  readonly tables: ReadonlySet<TableInfo> | undefined;
  /** For a query whose tables are known: what decides its result. */
  readonly criteria?: Criteria | undefined;
  readonly writes: boolean;
  readonly locks: boolean;
  readonly hasInstants: boolean;
}

/** A statement with the canonical values of its parameters. */
export interface Bound {
  readonly statement: Statement;
  readonly values: readonly unknown[];
  /** The tree that it was compiled from, and for each of its parameters the position of its value. */
  readonly node?: StatementNode | undefined;
  readonly positions?: readonly number[] | undefined;
}

const CACHED_SHAPES = 2000;
/** A tree this large is a one-off, and caching it would pin megabytes. */
const LONGEST_CACHED_KEY = 20_000;

/** Transaction control and DDL. */
export function plainStatement(sql: string, reusable = false): Statement {
  return { sql, reusable, slots: [], outputs: [], tables: undefined, writes: true, locks: false, hasInstants: false };
}

/** For SQL that Sluice did not write. */
export const mayWrite = (sql: string): boolean => !/^\s*select\b/i.test(sql);

/** A statement without parameters, or one whose values do not matter. */
export const unbound = (statement: Statement): Bound => ({ statement, values: [] });

export function driverValues({ slots }: Statement, values: readonly unknown[], scopes: ScopeValues): unknown[] {
  const encoded = new Array<unknown>(slots.length);
  for (let i = 0; i < slots.length; i++) encoded[i] = slots[i]!(values, scopes);
  return encoded;
}

function spelled({ value, listSize }: ParamNode): string {
  const spell = (item: unknown): string => `${typeof item} ${String(scalarIdentity(item))}`;
  return listSize === undefined ? spell(value) : JSON.stringify((value as unknown[]).map(spell));
}

/**
 * For each parameter, the position of the first that is the same one. In a grouped query equal values count as the
 * same, because PostgreSQL takes `a + $1` and `a + $2` for different expressions.
 */
function firstPositions(params: readonly ParamNode[], byValue: boolean): number[] {
  const seen = new Map<unknown, number>();
  return params.map((param, position) => {
    const identity = byValue && param.listSize !== Infinity ? `${param.key} ${spelled(param)}` : param;
    if (!seen.has(identity)) seen.set(identity, position);
    return seen.get(identity)!;
  });
}

/** A tree's parameters, and a key that also tells which of them are one and the same. */
export function shapeOf(tree: Tree): { key: string; params: ParamNode[]; positions: number[] } {
  const params = paramsOf(tree);
  const positions = params.length > 1 ? firstPositions(params, tree.key.includes(GROUPED)) : [0];
  return {
    key: positions.every((first, i) => first === i) ? tree.key : `${tree.key}=${positions.join()}`,
    params,
    positions,
  };
}

/** Replaces the renderer's marks with the database's placeholders, and lists the slots in the order of those. */
function placeParameters(marked: string, rendered: readonly Slot[], dialect: Dialect): { sql: string; slots: Slot[] } {
  const slots: Slot[] = [];
  const numbered = new Map<string, string>();
  const place = (mark: string): string => {
    const known = numbered.get(mark);
    if (known !== undefined) return known;
    slots.push(rendered[Number(mark)]!);
    if (!dialect.numbersParameters) return '?';
    const placeholder = `$${slots.length}`;
    numbered.set(mark, placeholder);
    return placeholder;
  };
  const parts = marked.split('\0').map((part, i) => (i % 2 === 0 ? part : place(part)));
  return { sql: parts.join(''), slots };
}

/** Turns trees into statements for one database. It runs the dialect's `QueryCompiler` once for each shape. */
export class Compiler {
  private readonly cache = new BoundedCache<Statement>(CACHED_SHAPES);

  constructor(readonly dialect: Dialect) {}

  compile(node: StatementNode, unscoped: readonly string[]): Bound {
    const { key, params, positions } = shapeOf(node);
    const create = (reusable: boolean): Statement =>
      this.render(node, new Map(params.map((param, i) => [param, positions[i]!])), unscoped, reusable);
    const statement = key.length > LONGEST_CACHED_KEY ? create(false) : this.cached(key, unscoped, () => create(true));
    return { statement, values: params.map((param) => param.value), node, positions };
  }

  /** The same query, for the same values, as if these rows were not there. */
  excluding({ statement, node, positions }: Bound, excluded: ExcludedRows, unscoped: readonly string[]): Statement {
    const { tables } = statement;
    if (node?.kind !== 'select' || (tables && ![...tables].some((table) => excluded(table, tableSource(table)))))
      return statement;
    const indexes = new Map(paramsOf(node).map((param, i) => [param, positions![i]!]));
    return this.render(node, indexes, unscoped, false, excluded);
  }

  /** For a shape that its caller can name without building it. Values are then given in the order of `params`. */
  template(
    key: string,
    unscoped: readonly string[],
    build: () => { node: StatementNode; params: readonly ParamNode[] },
  ): Statement {
    return this.cached(key, unscoped, () => {
      const { node, params } = build();
      return this.render(node, new Map(params.map((param, i) => [param, i])), unscoped, true);
    });
  }

  private cached(shape: string, unscoped: readonly string[], create: () => Statement): Statement {
    const key = unscoped.length === 0 ? shape : shape + JSON.stringify(unscoped);
    return this.cache.get(key) ?? this.cache.set(key, create());
  }

  private render(
    node: StatementNode,
    indexes: ReadonlyMap<ParamNode, number>,
    unscoped: readonly string[],
    reusable: boolean,
    excluded?: ExcludedRows,
  ): Statement {
    const { dialect } = this;
    const compiler = dialect.createCompiler({ indexes, unscoped, excluded });
    const { renderer } = compiler;
    const { sql, slots } = placeParameters(compiler.statement(node), renderer.slots, dialect);
    if (slots.length > dialect.maxParameters) {
      throw new UsageError(
        `This statement has ${slots.length} parameters, and ${dialect.label} takes ${dialect.maxParameters}. inList takes any number of values.`,
      );
    }
    const { tables } = compiler.sources;
    const hidesTables = renderer.hasFragments || [...tables].some((table) => table.isView);
    return {
      sql,
      reusable,
      slots,
      outputs: (node.kind === 'select' ? node.select.outputs : node.write.returning)?.nodes ?? [],
      tables: hidesTables ? undefined : tables,
      criteria: hidesTables || node.kind === 'write' ? undefined : criteriaOf(node.select, indexes),
      writes: node.kind === 'write',
      locks: compiler.locks,
      hasInstants: renderer.hasInstants || [...tables].some((table) => table.hasInstants),
    };
  }
}
