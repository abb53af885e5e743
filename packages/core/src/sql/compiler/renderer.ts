import { UnsupportedError, UsageError } from '../../errors/errors';
import { invalidValue } from '../../errors/misfit';
import type { Dialect } from '../../ports/dialect';
import { BOOLEAN, checkValue, hasCollation, JSON_MEMBER, type ValueType } from '../../types/value-type';
import {
  type ColumnNode,
  columnNode,
  compare,
  isAggregate,
  isOperation,
  type Node,
  operandsOf,
  operation,
  type OperationNode,
  type ParamNode,
} from '../tree/node';
import type { Source, TableInfo, TableSource } from '../tree/source';
import { fragmentSql } from './fragments';
import type { Loose } from './loose';
import type { QueryCompiler } from './query-compiler';
import type { Location, Sources } from './sources';

export type ScopeValues = ReadonlyMap<string, unknown>;

/** Returns the driver's value for one placeholder, from a statement's parameters and the current scope. */
export type Slot = (values: readonly unknown[], scopes: ScopeValues) => unknown;

/** Returns the condition that leaves out certain rows of a table where it stands as `source`, if there are any. */
export type ExcludedRows = (table: TableInfo, source: Source) => Node | undefined;

export interface RenderOptions {
  readonly indexes: ReadonlyMap<ParamNode, number>;
  readonly unscoped: readonly string[];
  readonly excluded?: ExcludedRows | undefined;
  /** Writes values into the SQL, for DDL, which takes no parameters. */
  readonly inline?: boolean;
}

/** Expressions with one value in each group, and the function that must stand around them in the current clause. */
interface Grouped {
  readonly nodes: readonly Node[];
  readonly through: string;
}

/** Wider runs of a connective are grouped, since a parser nests them, and may stop at a depth of 1,000. */
export const WIDEST_RUN = 16;

/** An aggregate over a window has a second argument, and reads the groups as other expressions do. */
const readsUngroupedRows = (node: Node): boolean =>
  node.kind === 'select' || (node.kind === 'operation' && isAggregate(node) && node.args.length === 1);

export function missingScope(table: TableInfo, scope: string): UsageError {
  return new UsageError(
    `${table.name} is scoped by '${scope}', which has no value here. Give one with db.withScope({ ${scope}: … }, fn), or leave the scope with db.withoutScope('${scope}', fn).`,
  );
}

/** Turns the expressions of one statement into SQL, and collects their parameters. */
export class Renderer {
  readonly slots: Slot[] = [];
  readonly sources: Sources;
  /** The statement holds plain SQL, which may read any table. */
  hasFragments = false;
  hasInstants = false;
  private grouped: Grouped | undefined;
  private readonly placeholders = new Map<string, string>();

  constructor(
    readonly dialect: Dialect,
    private readonly compiler: QueryCompiler,
    private readonly options: RenderOptions,
  ) {
    this.sources = compiler.sources;
  }

  get inline(): boolean {
    return this.options.inline ?? false;
  }

  /** In a table's own DDL a value takes its column's type. In a view, as in a query, it may meet an untyped result. */
  typed(value: string, type: ValueType): string {
    return this.inline && this.sources.frame?.unqualified ? value : this.dialect.parameter(value, type, false);
  }

  /** An expression's SQL, which says whether it needs parentheses. */
  render(node: Node): string | Loose {
    const { grouped } = this;
    if (!grouped) return this.renderAsItIs(node);
    if (this.isGroupKey(node)) return this.withGrouped(undefined, () => `${grouped.through}(${this.bare(node)})`);
    return this.withGrouped(readsUngroupedRows(node) ? undefined : grouped, () => this.renderAsItIs(node));
  }

  /** Safe inside another expression. */
  sql(node: Node): string {
    const text = this.render(node);
    return typeof text === 'string' ? text : `(${text.loose})`;
  }

  /** For a place where an expression stands alone. */
  bare(node: Node): string {
    const text = this.render(node);
    return typeof text === 'string' ? text : text.loose;
  }

  /** For a place between `and`s. */
  conjunct(node: Node): string {
    return node.kind === 'fragment' || isOperation(node, 'or') ? this.sql(node) : this.bare(node);
  }

  /** Renders a clause in which each of these keys of a group is read through a function. */
  overGroups<T>(through: string, keys: readonly Node[] | undefined, render: () => T): T {
    const nodes = keys?.filter(({ kind }) => kind !== 'column') ?? [];
    return this.withGrouped(nodes.length > 0 ? { nodes, through } : undefined, render);
  }

  /** Whether the expression is one of the keys that `overGroups` was given. */
  isGroupKey(node: Node): boolean {
    if (!this.grouped) return false;
    // What is read from a JSON path is as constant in a group as the path.
    const basis = isOperation(node, 'jsonScalar') ? operation('jsonPath', JSON_MEMBER, node.args) : node;
    const alike = this.grouped.nodes.filter(({ key }) => key === node.key || key === basis.key);
    const isSame = (other: Node): boolean => this.sql(other) === this.sql(other.key === node.key ? node : basis);
    return this.withGrouped(undefined, () => alike.some(isSame));
  }

  /** A placeholder for a parameter, without the dialect's cast. `variant` tells different encodings of it apart. */
  placeholder(node: ParamNode, encode: (value: never) => unknown, variant = ''): string {
    // The slot is cached, and must not keep this node's value alive.
    const { label } = node;
    const encodeChecked = (value: unknown): unknown => {
      try {
        return value === null ? null : encode(value as never);
      } catch (error) {
        throw error instanceof UnsupportedError ? error : invalidValue(label, error);
      }
    };
    if (this.inline) return this.dialect.ddl.literal(encodeChecked(node.value));
    const index = this.options.indexes.get(node);
    // A condition on excluded rows brings its own values, and its statement is never cached.
    if (index === undefined) return this.constantSlot(encodeChecked(node.value));
    return this.slot(`${index}:${variant}`, (values) => encodeChecked(values[index]));
  }

  /** A placeholder for each item of a list. The last item fills the list up to its padded size. */
  itemPlaceholders(list: ParamNode): string[] {
    const { encode } = this.dialect.codec(list.type);
    return Array.from({ length: list.listSize ?? 0 }, (_, i) =>
      this.placeholder(list, (items: never[]) => encode(items[Math.min(i, items.length - 1)]!), String(i)),
    );
  }

  locate(column: ColumnNode): Location {
    this.hasInstants ||= column.type.kind === 'timestamp';
    return this.sources.locate(column);
  }

  /** Notes that the statement uses a table, and returns its quoted name. */
  tableName(table: TableInfo): string {
    this.sources.tables.add(table);
    return this.qualified(table.name, table.schema);
  }

  /** The conditions that hide soft-deleted rows, the rows of other scopes and excluded rows. */
  filters(source: TableSource, withDeleted: boolean): Node[] {
    const { table } = source;
    const { deletedColumn } = table;
    const conditions: Node[] = [];
    if (deletedColumn !== undefined && !withDeleted)
      conditions.push(operation('isNull', BOOLEAN, [columnNode(source, deletedColumn, BOOLEAN, deletedColumn)]));
    for (const { scope, column, type } of table.scopes) {
      if (this.options.unscoped.includes(scope)) continue;
      const stored = columnNode(source, column, type, column);
      conditions.push(compare(stored, '=', this.scopeValue(table, scope, type)));
      // The plain comparison finds the rows by an index, and this one drops those that only a collation has matched.
      if (hasCollation(type))
        conditions.push(operation('sameCharacters', BOOLEAN, [stored, this.scopeValue(table, scope, type, 'as text')]));
    }
    const seesDeletedRows = withDeleted && deletedColumn !== undefined;
    const exclusion = seesDeletedRows ? undefined : this.options.excluded?.(table, source);
    return exclusion ? [...conditions, exclusion] : conditions;
  }

  /** A placeholder for the current value of a scope. Each `variant` has its own, which may take another SQL type. */
  private scopeValue(table: TableInfo, scope: string, type: ValueType, variant = ''): Node {
    const { encode } = this.dialect.codec(type);
    const placeholder = this.slot(`${table.id} ${variant}@${scope}`, (_, scopes) => {
      if (!scopes.has(scope)) throw missingScope(table, scope);
      return encode(checkValue(type, scopes.get(scope), `the scope '${scope}'`) as never);
    });
    return operation('keyword', type, [], this.dialect.parameter(placeholder, type, false));
  }

  private withGrouped<T>(grouped: Grouped | undefined, render: () => T): T {
    const outer = this.grouped;
    this.grouped = grouped;
    const result = render();
    this.grouped = outer;
    return result;
  }

  private renderAsItIs(node: Node): string | Loose {
    this.hasInstants ||= node.type.kind === 'timestamp';
    switch (node.kind) {
      case 'column':
        return this.column(node);
      case 'param':
        return this.parameter(node);
      case 'select':
        return `(${this.compiler.query(node)})`;
      case 'fragment':
        this.hasFragments = true;
        return fragmentSql(
          node.parts,
          node.args.map((arg) => this.sql(arg)),
          this.dialect,
        );
      case 'operation':
        if (node.name === 'and' || node.name === 'or') return { loose: this.connective(node) };
        if (node.name === 'compare') this.sources.refuseSelfComparison(node.args[0]!, node.args[1]!);
        return this.dialect.operations[node.name](
          node.name === 'assign' ? [] : node.args.map((arg) => this.sql(arg)),
          node,
          this,
        );
    }
  }

  private column(node: ColumnNode): string {
    const location = this.locate(node);
    return location.kind === 'table'
      ? this.qualified(node.name, location.qualifier)
      : `(${this.compiler.referencedValue(location.source, node.name, location.withDeleted)})`;
  }

  private qualified(name: string, qualifier: string | undefined): string {
    const quoted = this.dialect.quote(name);
    return qualifier === undefined ? quoted : `${this.dialect.quote(qualifier)}.${quoted}`;
  }

  private parameter(node: ParamNode): string {
    // The operation that takes a list decides how it is bound.
    if (node.listSize !== undefined) return '';
    const placeholder = this.placeholder(node, this.dialect.codec(node.type).encode);
    return node.standalone ? this.dialect.parameter(placeholder, node.type, true) : this.typed(placeholder, node.type);
  }

  private connective(node: OperationNode): string {
    let operands = operandsOf(node).map((operand) =>
      node.name === 'or' && isOperation(operand, 'and') ? this.sql(operand) : this.conjunct(operand),
    );
    const joint = ` ${node.name} `;
    while (operands.length > WIDEST_RUN) {
      const flat = operands;
      operands = Array.from(
        { length: Math.ceil(flat.length / WIDEST_RUN) },
        (_, i) => `(${flat.slice(i * WIDEST_RUN, (i + 1) * WIDEST_RUN).join(joint)})`,
      );
    }
    return operands.join(joint);
  }

  private constantSlot(value: unknown): string {
    return this.slot(`constant ${this.slots.length}`, () => value);
  }

  /** Placeholders are marked with NUL, which no name or fragment holds, so a `?` in the SQL is never mistaken for one. */
  private slot(key: string, slot: Slot): string {
    const known = this.placeholders.get(key);
    if (known !== undefined) return known;
    const placeholder = `\0${this.slots.length}\0`;
    this.slots.push(slot);
    this.placeholders.set(key, placeholder);
    return placeholder;
  }
}
