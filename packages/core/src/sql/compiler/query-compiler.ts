import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import type { Item, Name, Operand, QueryBuilder, QueryBuilders, Raw, Values } from '../../ports/query-builders';
import { TEXT } from '../../types/value-type';
import { columnNode, type Node, type ParamNode, operandsOf, type OperationNode } from '../tree/node';
import {
  type CompoundNode,
  type Join,
  type Lock,
  lockedSources,
  type Outputs,
  type QueryNode,
  type Select,
  sourcesOf,
} from '../tree/select-node';
import type { QuerySource, ReferenceSource, Source, TableInfo, TableSource } from '../tree/source';
import type { Assignment, Conflict, Delete, Insert, StatementNode, Update, Write } from '../tree/write-node';
import { addHaving, addOn, addWhere, type Condition } from './conditions';
import { Renderer, type RenderOptions, WIDEST_RUN } from './renderer';
import { type Frame, Sources } from './sources';

const JOINS = {
  inner: 'innerJoin',
  left: 'leftJoin',
  right: 'rightJoin',
  full: 'fullOuterJoin',
  cross: 'crossJoin',
} as const;
const LOCKS = {
  update: 'forUpdate',
  noKeyUpdate: 'forNoKeyUpdate',
  share: 'forShare',
  keyShare: 'forKeyShare',
} as const;
const COMPOUNDS = { union: 'union', 'union all': 'unionAll', intersect: 'intersect', except: 'except' } as const;

interface SelectOptions {
  /** The driver reads its rows, and not an enclosing query. */
  readonly isResult?: boolean;
  /** Optimizer hints for its first `select`. */
  readonly hints?: readonly string[] | undefined;
}

/**
 * Compiles one statement. Each clause has a method, which hands its parts to knex's query builder, and `Renderer`
 * writes the expressions among them. A database subclasses this, and overrides the clauses that differ there.
 */
export class QueryCompiler {
  readonly sources = new Sources();
  readonly renderer: Renderer;
  /** The statement locks rows. */
  locks = false;
  private readonly ctes = new Map<string, { source: QuerySource; sql: string }>();
  private readonly endings = new Map<QueryBuilder, string>();

  constructor(
    protected readonly dialect: Dialect,
    protected readonly builders: QueryBuilders,
    options: RenderOptions,
  ) {
    this.renderer = new Renderer(dialect, this, options);
  }

  statement(node: StatementNode): string {
    return node.kind === 'select' ? this.select(node.select, { isResult: true }) : this.write(node.write);
  }

  /** A query inside another statement, without parentheses. */
  query(node: QueryNode, hints?: readonly string[]): string {
    return node.kind === 'select' ? this.select(node.select, { hints }) : this.compound(node, hints);
  }

  /** An expression over the columns of one table, as that table's DDL spells it. */
  tableExpression(node: Node, table: Source): string {
    const frame = { sources: [table], implied: undefined, withDeleted: true, unqualified: true };
    return this.sources.within(frame, () => this.renderer.bare(node));
  }

  /** A write cannot join, so it reads a referenced row through a subquery. That gives NULL where a left join would. */
  referencedValue(source: ReferenceSource, column: string, withDeleted: boolean): string {
    return this.sources.within({ sources: [], implied: undefined, withDeleted: false }, () => {
      const query = this.builders.query();
      query.select([this.builders.name(column, this.sources.aliasOf(source))]);
      query.from(this.table(source));
      this.where(query, this.referenceConditions(source, withDeleted));
      return this.sqlOf(query);
    });
  }

  // Selects

  protected select(select: Select, { isResult = false, hints }: SelectOptions): string {
    const frame = this.frameOf(select);
    const isOutermost = !this.sources.isInSelect;
    const query = this.builders.query();
    if (hints) query.hintComment(hints);
    this.sources.within(frame, () => {
      const filters = this.tables(query, select);
      this.outputs(query, select, isResult);
      this.where(query, [...this.conditions(select.where), ...filters]);
      this.groupBy(query, select);
      this.having(query, select);
      this.orderBy(query, select);
      // Only now is it known which references the other clauses have followed.
      this.impliedJoins(query, frame);
      this.limit(query, select);
      if (select.lock) this.lock(query, select.lock, this.lockedTables(select, frame));
    });
    if (select.lock) this.locks = true;
    if (isOutermost) this.with(query);
    return this.sqlOf(query);
  }

  /** Adds FROM and the joins. Returns the filters of their tables that belong in WHERE. */
  protected tables(query: QueryBuilder, { from, fromBody, joins = [], withDeleted = false }: Select): Condition[] {
    // A filter in WHERE or ON would be wrong on a side of a join whose unmatched rows are kept.
    const filtersFirst = joins.some(({ type }) => type === 'right' || type === 'full');
    const itemOf = (source: Source): Item => this.source(source, filtersFirst ? this.filters(source, withDeleted) : []);
    const laterFiltersOf = (source: Source): Condition[] => (filtersFirst ? [] : this.filters(source, withDeleted));

    query.from(fromBody ? this.derivedTable(from, fromBody) : itemOf(from));
    const where = fromBody ? [] : laterFiltersOf(from);
    for (const { type, source, on } of joins) {
      this.join(query, type, itemOf(source), on ? [...this.conditions(on), ...laterFiltersOf(source)] : []);
      if (!on) where.push(...laterFiltersOf(source));
    }
    return where;
  }

  protected join(query: QueryBuilder, type: Join['type'], table: Item, on: readonly Condition[]): void {
    query[JOINS[type]](table, (join) => on.forEach((condition) => addOn(join, condition)));
  }

  protected impliedJoins(query: QueryBuilder, { implied, withDeleted }: Frame): void {
    for (const source of implied!.values())
      this.join(query, 'left', this.table(source), this.referenceConditions(source, withDeleted));
  }

  protected outputs(query: QueryBuilder, { outputs, distinct }: Select, isResult: boolean): void {
    const items = isResult
      ? this.resultColumns(outputs)
      : outputs.nodes.map((node, i) => this.aliased(this.operand(node), outputs.names?.[i]));
    if (distinct) query.distinct(items);
    else query.select(items);
  }

  protected where(query: QueryBuilder, conditions: readonly Condition[]): void {
    for (const condition of conditions) addWhere(query, condition);
  }

  protected groupBy(query: QueryBuilder, select: Select): void {
    for (const key of select.groupBy ?? []) {
      const position = this.positionOfKey(key, select);
      query.groupBy(position > 0 ? this.builders.raw(String(position)) : this.operand(key));
    }
  }

  /** A database cannot see that two `?` hold the same value, so an output that has one is grouped by its position. */
  protected positionOfKey(key: Node, { outputs }: Select): number {
    const sql = this.renderer.sql(key);
    return sql.includes('\0') ? outputs.nodes.findIndex((node) => this.renderer.sql(node) === sql) + 1 : 0;
  }

  protected having(query: QueryBuilder, { having }: Select): void {
    for (const condition of this.conditions(having)) addHaving(query, condition, this.builders);
  }

  protected orderBy(query: QueryBuilder, { orderBy = [] }: Select): void {
    for (const key of orderBy) this.sortKey(query, key);
  }

  protected sortKey(query: QueryBuilder, key: Node): void {
    const isPlain = key.kind === 'operation' && key.name === 'order' && ['asc', 'desc'].includes(key.option);
    // knex drops the place of NULLs for an expression, and where it imitates that clause it loses the key's own order.
    if (isPlain) query.orderBy(this.operand(key.args[0]!), key.option);
    else query.orderByRaw(this.standalone(key));
  }

  protected limit(query: QueryBuilder, { limit, offset }: Select): void {
    if (limit) query.limit(this.rowCount(limit));
    if (offset) query.offset(this.rowCount(offset));
  }

  protected boundRowCount(count: ParamNode): string {
    return this.renderer.placeholder(count, this.dialect.codec(count.type).encode);
  }

  /** `tables` are the aliases of the tables to lock. Without any, all are locked. */
  protected lock(query: QueryBuilder, { mode, wait }: Lock, tables: readonly string[]): void {
    query[LOCKS[mode]](...tables.map((alias) => this.builders.name(alias)));
    if (wait === 'nowait') query.noWait();
    if (wait === 'skipLocked') query.skipLocked();
  }

  /** Declares the CTEs that the query has used. */
  protected with(query: QueryBuilder): void {
    const names = [...this.ctes.keys()].map((name) => name.toLowerCase());
    for (const { name, schema } of this.sources.tables) {
      if (schema === undefined && names.includes(name.toLowerCase()))
        throw new UsageError(`A CTE hides the table ${name}, which this query uses. Give it another name.`);
    }
    for (const [name, { source, sql }] of this.ctes) {
      if (source.recursive) query.withRecursive(this.builders.name(name), this.builders.raw(sql));
      else query.with(this.builders.name(name), this.builders.raw(sql));
    }
    this.ctes.clear();
  }

  protected cteBody(body: QueryNode, _source: QuerySource): string {
    return this.query(body);
  }

  protected compound({ operator, operands }: CompoundNode, hints: readonly string[] | undefined): string {
    const query = this.builders.query();
    const parts = operands.map(({ select }, i) => this.compoundOperand(select, i === 0 ? hints : undefined));
    query[COMPOUNDS[operator]](parts.map((sql) => this.builders.raw(sql)));
    return this.sqlOf(query);
  }

  /** Not every database takes parentheses around an operand, so one with an order or a limit becomes a derived table. */
  private compoundOperand(select: Select, hints: readonly string[] | undefined): string {
    if (!(select.orderBy ?? select.limit ?? select.offset)) return this.select(select, { hints });
    const query = this.builders.query();
    if (hints) query.hintComment(hints);
    query.from(this.subquery(this.select(select, {}), 'operand'));
    return this.sqlOf(query);
  }

  private frameOf(select: Select): Frame {
    const sources = sourcesOf(select);
    const twice = sources.find((source, i) => sources.findIndex((other) => other.key === source.key) < i);
    if (twice)
      throw new UsageError(`${twice.alias} stands twice in one query. Give one of them another name with aliased().`);
    for (const source of sources) this.sources.aliasOf(source);
    return {
      sources,
      implied: new Map(),
      withDeleted: select.withDeleted ?? false,
      hasDistinctGroups: select.distinct === true && select.groupBy !== undefined,
    };
  }

  /** The nullable side of an outer join is left out: nobody means to lock it, and a database may refuse to. */
  private lockedTables(select: Select, { implied }: Frame): string[] {
    const hasOuterJoins = implied!.size > 0 || select.joins?.some(({ type }) => type !== 'inner' && type !== 'cross');
    if (!select.lock!.of && !hasOuterJoins) return [];
    return lockedSources(select).map((source) => this.sources.aliasOf(source));
  }

  private rowCount(node: Node): Raw {
    if (node.kind !== 'param') return this.standalone(node);
    return this.builders.raw(this.boundRowCount(node));
  }

  // Writes

  protected write(write: Write): string {
    const { target, returning } = write;
    // The target goes by its own name, as not every database lets a write give it another.
    this.sources.aliasOf(target, target.table.name);
    const query = this.writeBuilder();
    query.from(this.tableName(target.table));
    const frame = this.writeFrame(write);
    if (write.kind === 'insert') this.insert(query, write);
    else if (write.kind === 'update') this.sources.within(frame, () => this.update(query, write));
    else this.sources.within(frame, () => this.delete(query, write));
    if (returning) this.sources.within({ ...frame, withDeleted: false }, () => this.returning(query, returning, write));
    return this.sqlOf(query);
  }

  protected writeBuilder(): QueryBuilder {
    return this.builders.query();
  }

  /** What the conditions, the assignments and the RETURNING of a write can see. */
  protected writeFrame(write: Write): Frame {
    const withDeleted = write.kind !== 'insert' && write.withDeleted === true;
    return { sources: [write.target], implied: undefined, withDeleted, unqualified: true };
  }

  protected insert(query: QueryBuilder, insert: Insert): void {
    const { target, conflict } = insert;
    this.insertedRows(query, insert);
    if (!conflict) return;
    const frame = { sources: [target], implied: undefined, withDeleted: false };
    this.sources.within(frame, () => this.onConflict(query, conflict, target));
  }

  protected insertedRows(query: QueryBuilder, { columns, rows, query: selected }: Insert): void {
    const names = columns.map(({ name }) => name);
    // knex writes no column list in front of a query.
    if (selected) return query.insert(this.builders.raw(`${this.columnList(names)} ${this.query(selected)}`));
    const keys = this.builders.columnKeys(names);
    const valuesOf = (row: readonly Node[]): Values =>
      Object.fromEntries(row.map((node, i) => [keys[i]!, this.standalone(node)]));
    query.insert(rows!.map(valuesOf));
  }

  protected onConflict(query: QueryBuilder, conflict: Conflict, target: TableSource): void {
    const onConflict = query.onConflict(this.conflictTarget(conflict, target));
    if (conflict.set.length === 0) return onConflict.ignore();
    onConflict.merge(this.assignments(conflict.set));
    // A soft-deleted row is updated too, which brings it back.
    this.where(query, [...this.conditions(conflict.where), ...this.filters(target, true)]);
  }

  private conflictTarget({ target, targetWhere }: Conflict, table: Source): Name[] | Raw {
    const names = target.map(({ name }) => name);
    if (!targetWhere) return names.map((name) => this.builders.name(name));
    // knex has no method for the condition of a partial index. The database knows it only with its values written out.
    const condition = ddlCompiler(this.dialect).tableExpression(targetWhere, table);
    return this.builders.raw(`${this.columnList(names)} where ${condition}`);
  }

  protected update(query: QueryBuilder, update: Update): void {
    this.writtenRows(query, update);
    query.update(this.assignments(update.set));
  }

  protected delete(query: QueryBuilder, deletion: Delete): void {
    this.writtenRows(query, deletion);
    query.delete();
  }

  /** Adds the clauses that find the rows of an update or delete. */
  protected writtenRows(query: QueryBuilder, { target, where, withDeleted = false }: Update | Delete): void {
    this.where(query, [...this.conditions(where), ...this.filters(target, withDeleted)]);
  }

  protected assignments(set: readonly Assignment[]): Values {
    const keys = this.builders.columnKeys(set.map(({ column }) => column.name));
    return Object.fromEntries(set.map(({ value }, i) => [keys[i]!, this.assignedValue(value)]));
  }

  protected assignedValue(value: Node): Raw {
    return this.standalone(value);
  }

  protected returning(query: QueryBuilder, outputs: Outputs, _write: Write): void {
    query.returning(this.resultColumns(outputs));
  }

  // Tables

  /** A table, a derived table or a CTE, for FROM or a join. `filters` are applied before any join. */
  protected source(source: Source, filters: readonly Condition[]): Item {
    if (source.kind === 'table' || source.kind === 'reference')
      return filters.length === 0 ? this.table(source) : this.filteredTable(source, filters);
    if (source.kind === 'derived') return this.derivedTable(source, source.body!);
    const alias = this.sources.aliasOf(source);
    this.declareCte(source);
    return this.aliased(this.builders.name(source.name), alias === source.name ? undefined : alias);
  }

  protected table(source: Source & { table: TableInfo }): Item {
    const { table } = source;
    const alias = this.sources.aliasOf(source);
    const needsAlias = table.schema !== undefined || alias !== table.name;
    return this.aliased(this.tableName(table), needsAlias ? alias : undefined);
  }

  private filteredTable(source: Source & { table: TableInfo }, filters: readonly Condition[]): Item {
    const query = this.builders.query();
    query.from(this.table(source));
    this.where(query, filters);
    return this.subquery(this.sqlOf(query), this.sources.aliasOf(source));
  }

  private derivedTable(source: Source, body: QueryNode): Item {
    const sql = this.sources.besideTables(() => this.query(body));
    return this.subquery(sql, this.sources.aliasOf(source));
  }

  private declareCte(source: QuerySource): void {
    const { name, body } = source;
    const known = this.ctes.get(name);
    if (!body || known?.source.body === body) return;
    if (known) throw new UsageError(`Two different CTEs are named ${name}.`);
    const sql = this.sources.apartFromTables(() => this.cteBody(body, source));
    this.ctes.set(name, { source, sql });
  }

  /** Notes that the statement uses a table, and returns its name. */
  protected tableName(table: TableInfo): Name {
    this.sources.tables.add(table);
    return this.builders.name(table.name, table.schema);
  }

  // Conditions

  /** The conditions that must all hold for this one to. */
  protected conditions(node: Node | undefined): readonly Condition[] {
    if (!node) return [];
    const condition = this.condition(node);
    return condition.kind === 'and' ? condition.conditions : [condition];
  }

  protected condition(node: Node): Condition {
    const isSimple = node.kind === 'operation' && !this.renderer.isGroupKey(node);
    const simple = isSimple ? this.simpleCondition(node) : undefined;
    return simple ?? { kind: 'raw', sql: this.builders.raw(this.renderer.conjunct(node)) };
  }

  /** Takes a condition apart, if knex has a method for its operator. */
  protected simpleCondition(node: OperationNode): Condition | undefined {
    const { name, args, option } = node;
    switch (name) {
      case 'compare':
        this.sources.refuseSelfComparison(args[0]!, args[1]!);
        return { kind: name, left: this.operand(args[0]!), operator: option, right: this.operand(args[1]!) };
      case 'isNull':
      case 'isNotNull':
        return { kind: name, subject: this.operand(args[0]!) };
      case 'and':
      case 'or': {
        const operands = operandsOf(node);
        // knex would write a wide run flat, which is too deep for a parser.
        if (operands.length > WIDEST_RUN) return undefined;
        return { kind: name, conditions: operands.map((operand) => this.condition(operand)) };
      }
      default:
        return undefined;
    }
  }

  /** The conditions that hide some rows of a table: soft-deleted ones, those of other scopes, and excluded ones. */
  protected filters(source: Source, withDeleted: boolean): Condition[] {
    if (source.kind !== 'table' && source.kind !== 'reference') return [];
    // As a table of its own, a referenced table implies no join.
    const own = { ...source, kind: 'table' as const };
    const frame = { sources: [own], implied: undefined, withDeleted, unqualified: this.sources.frame?.unqualified };
    const nodes = this.renderer.filters(own, withDeleted);
    return this.sources.within(frame, () => nodes.map((node) => this.condition(node)));
  }

  /** The conditions on which a referenced table is joined. */
  private referenceConditions(source: ReferenceSource, withDeleted: boolean): Condition[] {
    const pairs = source.pairs.map(({ own, parent }): Condition => {
      const left = this.builders.name(own, this.sources.aliasOf(source));
      // The type is of no account, since the column is only named.
      const right = this.operand(columnNode(source.parent, parent, TEXT, parent));
      return { kind: 'compare', left, operator: '=', right };
    });
    return [...pairs, ...this.filters(source, withDeleted)];
  }

  // The parts of clauses

  /** A column by its name, and any other expression as SQL that is safe beside an operator. */
  protected operand(node: Node): Operand {
    const location = node.kind === 'column' ? this.renderer.locate(node) : undefined;
    return node.kind === 'column' && location?.kind === 'table'
      ? this.builders.name(node.name, location.qualifier)
      : this.builders.raw(this.renderer.sql(node));
  }

  /** An expression for a place where it stands alone. */
  protected standalone(node: Node): Raw {
    return this.builders.raw(this.renderer.bare(node));
  }

  /** The outputs as the driver is to read them. */
  protected resultColumns({ nodes }: Outputs): Item[] {
    return nodes.map((node, position) => {
      // This refuses a type that the database does not have.
      this.dialect.codec(node.type);
      return this.aliased(this.resultColumn(node), this.needsLabel(node) ? String(position) : undefined);
    });
  }

  /** A database wraps a column whose value its driver would spoil. */
  protected resultColumn(node: Node): Operand {
    return this.operand(node);
  }

  /** Whether a result column is labelled by its position. A driver may refuse a name such as `__proto__`. */
  protected needsLabel(node: Node): boolean {
    return node.kind === 'column' && node.name.startsWith('__');
  }

  protected aliased(operand: Operand, alias: string | undefined): Item {
    return alias === undefined ? operand : { [this.builders.name(alias)]: operand };
  }

  protected subquery(sql: string, alias: string): Item {
    return this.aliased(this.builders.raw(`(${sql})`), alias);
  }

  protected columnList(names: readonly string[]): string {
    return `(${names.map((name) => this.dialect.quote(name)).join(', ')})`;
  }

  /** Ends a query with a clause that knex lacks. */
  protected endWith(query: QueryBuilder, clause: string): void {
    this.endings.set(query, clause);
  }

  protected sqlOf(query: QueryBuilder): string {
    const { sql } = query.toSQL();
    const ending = this.endings.get(query);
    return ending === undefined ? sql : `${sql} ${ending}`;
  }
}

/** A compiler that writes values into the SQL, since DDL takes no parameters. */
export function ddlCompiler(dialect: Dialect): QueryCompiler {
  return dialect.createCompiler({ indexes: new Map(), unscoped: [], inline: true });
}
