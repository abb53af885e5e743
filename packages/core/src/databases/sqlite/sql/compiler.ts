import { unsupported } from '../../../errors/unsupported';
import type { Dialect } from '../../../ports/dialect';
import type { Operand, QueryBuilder, QueryBuilders, Raw } from '../../../ports/query-builders';
import type { TableModel } from '../../../schema/tables/table-model';
import type { Condition } from '../../../sql/compiler/conditions';
import { QueryCompiler } from '../../../sql/compiler/query-compiler';
import type { RenderOptions } from '../../../sql/compiler/renderer';
import { isOperation, type Node, type OperationNode, type ParamNode } from '../../../sql/tree/node';
import type { Lock, Select } from '../../../sql/tree/select-node';
import type { Update } from '../../../sql/tree/write-node';
import { isTextOverNumbers } from '../storage';
import { listItems } from './lists';
import { sumInUnits } from './sums';

/** What differs between SQLite's drivers, and shows in the SQL. */
export interface SqliteDriverTraits {
  /** It binds and reads 64-bit integers as `bigint`. Otherwise they travel as text. */
  readonly hasBigInt: boolean;
  /** It gives a row as an array. Otherwise outputs are labelled by their position. */
  readonly givesArrays: boolean;
}

export class SqliteCompiler extends QueryCompiler {
  private readonly writeBuilders: () => QueryBuilders;
  private assignsSubquery = false;

  constructor(
    dialect: Dialect,
    builders: { readonly reads: QueryBuilders; readonly writes: () => QueryBuilders },
    options: RenderOptions,
    private readonly traits: SqliteDriverTraits,
  ) {
    super(dialect, builders.reads, options);
    this.writeBuilders = builders.writes;
  }

  /**
   * SQLite spells its writes as PostgreSQL does, so knex's builder for PostgreSQL composes them. The one for SQLite
   * turns several rows into a compound select, which ends at 500. It also drops the RETURNING of a delete and of an
   * inserted query, and lacks the FROM of an update.
   */
  protected override writeBuilder(): QueryBuilder {
    return this.writeBuilders().query();
  }

  protected override update(query: QueryBuilder, update: Update): void {
    super.update(query, update);
    // A subquery would see the rows written so far. An update with FROM works out all its values first.
    if (this.assignsSubquery) query.updateFrom(this.builders.raw('(select 1)'));
  }

  protected override assignedValue(value: Node): Raw {
    const sql = this.renderer.bare(value);
    // The text is searched, since plain SQL may hold a subquery too.
    this.assignsSubquery ||= /\bselect\b/i.test(sql);
    return this.builders.raw(sql);
  }

  protected override limit(query: QueryBuilder, select: Select): void {
    // An offset needs a limit in front of it. knex would bind this one as a parameter of its own.
    if (select.offset && !select.limit) query.limit(this.builders.raw('-1'));
    super.limit(query, select);
  }

  /** SQLite plans a statement again each time that its limit is bound, unless a plus stands in front of that. */
  protected override boundRowCount(count: ParamNode): string {
    return `+${super.boundRowCount(count)}`;
  }

  /** A writing transaction holds the whole file, which is every row's lock. */
  protected override lock(_query: QueryBuilder, { wait }: Lock): void {
    if (wait !== 'wait') unsupported(this.dialect, `locks with ${wait}`);
  }

  protected override simpleCondition(node: OperationNode): Condition | undefined {
    if (this.isLookupInJoin(node)) {
      const [column, value] = node.args as [Node, Node];
      const right = this.builders.raw(`+${this.renderer.sql(value)}`);
      return { kind: 'compare', left: this.operand(column), operator: '=', right };
    }
    if (node.name !== 'inList') return super.simpleCondition(node);
    const subject = this.operand(node.args[0]!);
    return { kind: 'in', subject, items: this.builders.raw(listItems(node.args[1] as ParamNode, this.renderer)) };
  }

  /**
   * After ANALYZE, SQLite plans a join again for each value that is bound to an indexed column, which takes longer than
   * the query. A plus in front of the value prevents that. For a unique column the value cannot change the plan.
   */
  private isLookupInJoin({ name, option, args: [column, value] }: OperationNode): boolean {
    if (name !== 'compare' || option !== '=' || !column || !value) return false;
    if (!this.sources.frame?.implied?.size) return false;
    // The parameter of a prepared sequence stands in parentheses.
    const isBound = (isOperation(value, 'row') ? value.args[0]! : value).kind === 'param';
    if (!isBound || column.kind !== 'column' || column.source.kind !== 'table') return false;
    const { key, columns } = column.source.table as TableModel;
    const own = columns.find((candidate) => candidate.name === column.name);
    return own !== undefined && (key.includes(own) || own.spec.unique === true);
  }

  protected override resultColumn(node: Node): Operand {
    const { kind, scale } = node.type;
    // As text, a total keeps the digits that a double has no room for.
    const units = isOperation(node, 'sum') ? sumInUnits(node, this.renderer) : undefined;
    if (units) return this.builders.raw(`${units} || 'e-${scale}'`);
    const mayBeRounded =
      isTextOverNumbers(node.type) || (!this.traits.hasBigInt && (kind === 'long' || kind === 'decimal'));
    if (!mayBeRounded) return super.resultColumn(node);
    const sql = this.renderer.sql(node);
    const text = `cast(${sql} as text)`;
    return this.builders.raw(kind === 'long' ? text : `iif(typeof(${sql}) = 'integer', ${text}, ${sql})`);
  }

  protected override needsLabel(node: Node): boolean {
    return !this.traits.givesArrays || super.needsLabel(node);
  }
}
