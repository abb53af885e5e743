import { UnsupportedError, UsageError } from '../errors/errors';
import { invalidValue } from '../errors/misfit';
import { type ColumnNode, isOperation, type Node, type OperationNode, type ParamNode } from '../expression/node';
import type { QueryNode } from '../expression/select-node';
import type { ReferenceSource, Source, TableInfo } from '../expression/source';
import { fitName } from '../schema/describe';
import { checkValue, type ValueType } from '../values/value-type';
import type { Dialect, Loose } from './dialect';

export type ScopeValues = ReadonlyMap<string, unknown>;

/** Gives the driver's value for one placeholder, from a statement's parameters and the current scope. */
export type Slot = (values: readonly unknown[], scopes: ScopeValues) => unknown;

/** The tables that one select, update or delete can see. */
export interface Frame {
  readonly sources: readonly Source[];
  /** Joins that columns have asked for, parents first. Absent in a write, which cannot join. */
  readonly implied: Map<string, ReferenceSource> | undefined;
  readonly withDeleted: boolean;
  /** Columns of this frame need no table in front of them. */
  readonly unqualified?: boolean;
}

export interface RenderOptions {
  readonly indexes: ReadonlyMap<ParamNode, number>;
  readonly unscoped: readonly string[];
  /** Writes values into the SQL, for DDL, which takes no parameters. */
  readonly inline?: boolean;
  readonly renderQuery: (node: QueryNode, renderer: Renderer) => string;
}

/** Wide runs of a connective are grouped, since parsers nest them and SQLite stops at a depth of 1,000. */
const WIDEST_RUN = 16;
const AGGREGATES = ['count', 'sum', 'avg', 'min', 'max'];

export function missingScope(table: TableInfo, scope: string): UsageError {
  return new UsageError(
    `${table.name} is scoped by '${scope}', which has no value here. Give one with db.withScope({ ${scope}: … }, fn), or leave the scope with db.withoutScope('${scope}', fn).`,
  );
}

const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|(?:--|#).*|\/\*[^]*?\*\//g;

/** It would take the value of the parameter after it. Where a backslash may escape a quote, the database must judge. */
function holdsPlaceholder(fragment: string): boolean {
  return !fragment.includes('\\') && fragment.replace(QUOTED_OR_COMMENT, '').includes('?');
}

function rootOf(source: Source): Source {
  return source.kind === 'reference' ? rootOf(source.parent) : source;
}

/** Turns the expressions of one statement into SQL, and keeps what it learns on the way. */
export class Renderer {
  readonly slots: Slot[] = [];
  readonly tables = new Set<TableInfo>();
  readonly ctes = new Map<string, { body: QueryNode; sql: string; recursive: boolean }>();
  frames: Frame[] = [];
  /** It holds plain SQL, which may read any table. */
  hasFragments = false;
  hasInstants = false;
  locks = false;
  recurses = false;
  /** The table that is written, where the database cannot also read it as it is. */
  written: TableInfo | undefined;
  /** While HAVING is rendered, the grouped expressions that the database would not recognise there. */
  private grouped: readonly Node[] = [];
  private readonly aliases = new Map<string, string>();
  private readonly placeholders = new Map<string, string>();

  constructor(
    readonly dialect: Dialect,
    private readonly options: RenderOptions,
  ) {}

  get inline(): boolean {
    return this.options.inline ?? false;
  }

  /** In a table's own DDL a value takes its column's type. In a view, as in a query, it may meet an untyped result. */
  typed(value: string, type: ValueType): string {
    return this.inline && this.frames.at(-1)?.unqualified ? value : this.dialect.parameter(value, type, false);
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

  having(condition: Node, groupBy: readonly Node[]): string {
    const grouped = this.dialect.havingSeesGroupedExpressions ? [] : groupBy.filter(({ kind }) => kind !== 'column');
    return this.withGrouped(grouped, () => this.conjunct(condition));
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
    const index = this.options.indexes.get(node)!;
    return this.slot(`${index}:${variant}`, (values) => encodeChecked(values[index]));
  }

  /** The name that a source goes by in this statement, quoted. */
  aliasOf(source: Source, wanted = source.alias): string {
    let alias = this.aliases.get(source.key);
    if (alias === undefined) {
      const taken = new Set([...this.aliases.values()].map((name) => name.toLowerCase()));
      alias = fitName(wanted);
      for (let n = 2; taken.has(alias.toLowerCase()); n++) alias = fitName(`${wanted}_${n}`);
      this.aliases.set(source.key, alias);
    }
    return this.dialect.quote(alias);
  }

  /** Notes that the statement uses a table, and gives its quoted name. */
  tableName(table: TableInfo): string {
    this.tables.add(table);
    this.hasInstants ||= table.hasInstants;
    return (table.schema === undefined ? '' : `${this.dialect.quote(table.schema)}.`) + this.dialect.quote(table.name);
  }

  /** A table with its alias, for `from` or `join`. `conditions` are applied before any join. */
  tableItem(source: Source & { table: TableInfo }, conditions: readonly string[] = []): string {
    const name = this.tableName(source.table);
    const alias = this.aliasOf(source);
    const item = name === alias ? name : `${name} as ${alias}`;
    if (conditions.length > 0) return `(select * from ${item} where ${conditions.join(' and ')}) as ${alias}`;
    return source.table === this.written ? `(select * from ${name}) as ${alias}` : item;
  }

  /** The conditions that hide soft-deleted rows and the rows of other scopes. */
  filters(source: Source, withDeleted: boolean, prefix = `${this.aliasOf(source)}.`): string[] {
    if (source.kind !== 'table' && source.kind !== 'reference') return [];
    const { table } = source;
    const conditions =
      table.deletedColumn === undefined || withDeleted
        ? []
        : [`${prefix}${this.dialect.quote(table.deletedColumn)} is null`];
    for (const { scope, column, type } of table.scopes) {
      if (!this.options.unscoped.includes(scope))
        conditions.push(`${prefix}${this.dialect.quote(column)} = ${this.scopeValue(table, scope, type)}`);
    }
    return conditions;
  }

  /** The condition on which a referenced table is joined. */
  joinCondition(source: ReferenceSource, withDeleted: boolean): string {
    const pairs = source.pairs.map(
      ({ own, parent }) =>
        `${this.aliasOf(source)}.${this.dialect.quote(own)} = ${this.locate(source.parent, parent, parent)}`,
    );
    return [...pairs, ...this.filters(source, withDeleted)].join(' and ');
  }

  within<T>(frame: Frame, render: () => T): T {
    this.frames.push(frame);
    const result = render();
    this.frames.pop();
    return result;
  }

  query(node: QueryNode): string {
    return this.options.renderQuery(node, this);
  }

  private withGrouped<T>(grouped: readonly Node[], render: () => T): T {
    const outer = this.grouped;
    this.grouped = grouped;
    const result = render();
    this.grouped = outer;
    return result;
  }

  /** A grouped expression has one value in its group, so its minimum can stand for it. */
  private render(node: Node): string | Loose {
    if (this.grouped.length === 0) return this.renderAsItIs(node);
    const alike = this.grouped.filter(({ key }) => key === node.key);
    if (this.withGrouped([], () => alike.some((other) => this.sql(other) === this.sql(node))))
      return this.withGrouped([], () => `min(${this.bare(node)})`);
    const ownsItsColumns = node.kind === 'select' || (node.kind === 'operation' && AGGREGATES.includes(node.name));
    return this.withGrouped(ownsItsColumns ? [] : this.grouped, () => this.renderAsItIs(node));
  }

  private renderAsItIs(node: Node): string | Loose {
    this.hasInstants ||= node.type.kind === 'timestamp';
    switch (node.kind) {
      case 'column':
        return this.column(node);
      case 'param':
        return this.parameter(node);
      case 'select':
        return `(${this.query(node)})`;
      case 'fragment': {
        this.hasFragments = true;
        if (node.parts.some((part) => part.includes('\0'))) throw new UsageError('SQL cannot hold a NUL character.');
        if (!this.dialect.numbersParameters && holdsPlaceholder(node.parts.join(' ')))
          throw new UsageError(
            `${this.dialect.label} takes a bare ? for a parameter. Put values into a fragment with \${…}.`,
          );
        const text = node.parts.reduce((sql, part, i) => sql + this.sql(node.args[i - 1]!) + part);
        // A comment at its end would swallow the rest of the statement.
        return { loose: /--|#/.test(text) ? `${text}\n` : text };
      }
      case 'operation':
        if (node.name === 'and' || node.name === 'or') return { loose: this.connective(node) };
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
    let operands: string[] = [];
    const stack: Node[] = [node];
    for (let next = stack.pop(); next; next = stack.pop()) {
      if (isOperation(next, node.name)) for (let i = next.args.length - 1; i >= 0; i--) stack.push(next.args[i]!);
      else operands.push(node.name === 'or' && isOperation(next, 'and') ? this.sql(next) : this.conjunct(next));
    }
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

  private column({ source, name, label }: ColumnNode): string {
    return this.locate(source, name, label);
  }

  private locate(source: Source, name: string, label: string): string {
    const quoted = this.dialect.quote(name);
    const sees = (key: string): Frame | undefined =>
      this.frames.findLast((frame) => frame.sources.some((other) => other.key === key));
    const frame = sees(rootOf(source).key);
    if (!frame) return `${this.aliasOf(this.joinedFor(source, label))}.${quoted}`;
    if (source.kind === 'reference' && frame.implied) this.imply(source, frame.implied);
    if (source.kind !== 'reference' || frame.implied) {
      return frame.unqualified && frame === this.frames.at(-1) ? quoted : `${this.aliasOf(source)}.${quoted}`;
    }
    // A write reads a referenced row through a subquery, which gives NULL where a left join would.
    return this.within(
      { sources: [], implied: undefined, withDeleted: false },
      () =>
        `(select ${this.aliasOf(source)}.${quoted} from ${this.tableItem(source)} where ${this.joinCondition(source, frame.withDeleted)})`,
    );
  }

  private imply(source: Source, implied: Map<string, ReferenceSource>): void {
    if (source.kind !== 'reference' || implied.has(source.key)) return;
    this.imply(source.parent, implied);
    implied.set(source.key, source);
  }

  /** A table that was joined once through a reference can also be named by itself. */
  private joinedFor(source: Source, label: string): Source {
    const joined = this.frames.flatMap((frame) => [...(frame.implied?.values() ?? [])]);
    const matches =
      source.kind === 'table' && source.alias === source.table.name
        ? joined.filter(({ table }) => table === source.table)
        : [];
    if (matches.length === 1) return matches[0]!;
    throw new UsageError(`${label} belongs to ${rootOf(source).alias}, which this query neither reads nor joins.`);
  }

  private scopeValue(table: TableInfo, scope: string, type: ValueType): string {
    const { encode } = this.dialect.codec(type);
    const placeholder = this.slot(`${table.id}@${scope}`, (_, scopes) => {
      if (!scopes.has(scope)) throw missingScope(table, scope);
      return encode(checkValue(type, scopes.get(scope), `the scope '${scope}'`) as never);
    });
    return this.dialect.parameter(placeholder, type, false);
  }

  /** Placeholders are marked with NUL, which no name or fragment holds, so a `?` in the SQL is never mistaken for one. */
  private slot(key: string, slot: Slot): string {
    let placeholder = this.placeholders.get(key);
    if (placeholder === undefined) this.placeholders.set(key, (placeholder = `\0${this.slots.push(slot) - 1}\0`));
    return placeholder;
  }
}
