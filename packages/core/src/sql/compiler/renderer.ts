import { UnsupportedError, UsageError } from '../../errors/errors';
import { invalidValue } from '../../errors/misfit';
import type { Dialect } from '../../ports/dialect';
import { checkValue, JSON_MEMBER, type ValueType } from '../../types/value-type';
import {
  isAggregate,
  isOperation,
  type Node,
  operandsOf,
  operation,
  type OperationNode,
  type ParamNode,
} from '../tree/node';
import type { QueryNode } from '../tree/select-node';
import type { Source, TableInfo } from '../tree/source';
import { fragmentSql } from './fragments';
import type { Loose } from './loose';
import { SourceRenderer } from './source-renderer';

export type ScopeValues = ReadonlyMap<string, unknown>;

/** Gives the driver's value for one placeholder, from a statement's parameters and the current scope. */
export type Slot = (values: readonly unknown[], scopes: ScopeValues) => unknown;

/** Gives the condition that leaves out certain rows of a table where it stands as `source`, if there are any. */
export type ExcludedRows = (table: TableInfo, source: Source) => Node | undefined;

export interface RenderOptions {
  readonly indexes: ReadonlyMap<ParamNode, number>;
  readonly unscoped: readonly string[];
  readonly excluded?: ExcludedRows | undefined;
  /** Writes values into the SQL, for DDL, which takes no parameters. */
  readonly inline?: boolean;
  readonly renderQuery: (node: QueryNode, renderer: Renderer) => string;
}

/** Expressions with one value in each group, and the function that must stand around them in the current clause. */
interface Grouped {
  readonly nodes: readonly Node[];
  readonly through: string;
}

/** Wide runs of a connective are grouped, since parsers nest them and SQLite stops at a depth of 1,000. */
const WIDEST_RUN = 16;

/** An aggregate over a window has a second argument, and reads the groups as other expressions do. */
const readsUngroupedRows = (node: Node): boolean =>
  node.kind === 'select' || (node.kind === 'operation' && isAggregate(node) && node.args.length === 1);

export function missingScope(table: TableInfo, scope: string): UsageError {
  return new UsageError(
    `${table.name} is scoped by '${scope}', which has no value here. Give one with db.withScope({ ${scope}: … }, fn), or leave the scope with db.withoutScope('${scope}', fn).`,
  );
}

/** Turns the expressions of one statement into SQL, and keeps what it learns on the way. */
export class Renderer extends SourceRenderer {
  readonly slots: Slot[] = [];
  readonly ctes = new Map<string, { body: QueryNode; sql: string; recursive: boolean }>();
  /** It holds plain SQL, which may read any table. */
  hasFragments = false;
  locks = false;
  recurses = false;
  private grouped: Grouped | undefined;
  private readonly placeholders = new Map<string, string>();

  constructor(
    dialect: Dialect,
    private readonly options: RenderOptions,
  ) {
    super(dialect, options.unscoped);
  }

  get inline(): boolean {
    return this.options.inline ?? false;
  }

  /** In a table's own DDL a value takes its column's type. In a view, as in a query, it may meet an untyped result. */
  typed(value: string, type: ValueType): string {
    return this.inline && this.frames.at(-1)?.unqualified ? value : this.dialect.parameter(value, type, false);
  }

  /** An expression's SQL, which says whether it needs parentheses. */
  render(node: Node): string | Loose {
    const { grouped } = this;
    if (!grouped) return this.renderAsItIs(node);
    // What is read from a JSON path is as constant in a group as the path.
    const basis = isOperation(node, 'jsonScalar') ? operation('jsonPath', JSON_MEMBER, node.args) : node;
    const alike = grouped.nodes.filter(({ key }) => key === node.key || key === basis.key);
    if (
      this.withGrouped(undefined, () =>
        alike.some((other) => this.sql(other) === this.sql(other.key === node.key ? node : basis)),
      )
    )
      return this.withGrouped(undefined, () => `${grouped.through}(${this.bare(node)})`);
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

  /** With its values written out, for a database to recognise it as the condition of an index. */
  asInDdl(node: Node, table: Source): string {
    const renderer = new Renderer(this.dialect, { ...this.options, inline: true });
    const frame = { sources: [table], implied: undefined, withDeleted: true, unqualified: true };
    return renderer.within(frame, () => renderer.bare(node));
  }

  /** Renders a clause that reads groups, each of which has one value of each of `constants`. */
  overGroups<T>(clause: keyof Dialect['groupValue'], constants: readonly Node[] | undefined, render: () => T): T {
    const through = this.dialect.groupValue[clause];
    const nodes = constants?.filter(({ kind }) => kind !== 'column') ?? [];
    return this.withGrouped(through && nodes.length > 0 ? { nodes, through } : undefined, render);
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

  query(node: QueryNode): string {
    return this.options.renderQuery(node, this);
  }

  override filters(source: Source, withDeleted: boolean, prefix?: string): string[] {
    const conditions = super.filters(source, withDeleted, prefix);
    if (source.kind !== 'table' && source.kind !== 'reference') return conditions;
    if (!this.options.excluded || (withDeleted && source.table.deletedColumn !== undefined)) return conditions;
    // As a table of its own, it implies no join.
    const own = { ...source, kind: 'table' as const };
    const condition = this.options.excluded(source.table, own);
    if (!condition) return conditions;
    return [...conditions, this.within({ sources: [own], implied: undefined, withDeleted }, () => this.sql(condition))];
  }

  protected scopeValue(table: TableInfo, scope: string, type: ValueType): string {
    const { encode } = this.dialect.codec(type);
    const placeholder = this.slot(`${table.id}@${scope}`, (_, scopes) => {
      if (!scopes.has(scope)) throw missingScope(table, scope);
      return encode(checkValue(type, scopes.get(scope), `the scope '${scope}'`) as never);
    });
    return this.dialect.parameter(placeholder, type, false);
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
        return this.locate(node.source, node.name, node.label);
      case 'param':
        return this.parameter(node);
      case 'select':
        return `(${this.query(node)})`;
      case 'fragment':
        this.hasFragments = true;
        return fragmentSql(
          node.parts,
          node.args.map((arg) => this.sql(arg)),
          this.dialect,
        );
      case 'operation':
        if (node.name === 'and' || node.name === 'or') return { loose: this.connective(node) };
        if (node.name === 'compare') this.refuseSelfComparison(node.args[0]!, node.args[1]!);
        return this.dialect.operations[node.name](
          node.name === 'assign' ? [] : node.args.map((arg) => this.sql(arg)),
          node,
          this,
        );
    }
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
    let placeholder = this.placeholders.get(key);
    if (placeholder === undefined) this.placeholders.set(key, (placeholder = `\0${this.slots.push(slot) - 1}\0`));
    return placeholder;
  }
}
