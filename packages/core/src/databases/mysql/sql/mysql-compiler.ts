import { unsupported } from '../../../errors/unsupported';
import type { Item, QueryBuilder } from '../../../ports/query-builders';
import type { Node, ParamNode } from '../../../sql/tree/node';
import type { Lock, Outputs, QueryNode, Select } from '../../../sql/tree/select-node';
import type { QuerySource, Source, TableInfo } from '../../../sql/tree/source';
import type { Delete, Insert, Update, Write } from '../../../sql/tree/write-node';
import { MysqlFamilyCompiler, strengthOf } from './compiler';
import { mysqlListItems } from './lists';
import { quote } from './spelling';

const LOCK_WAITS = { wait: '', nowait: ' nowait', skipLocked: ' skip locked' };

/**
 * The copy of a written table is made when it is first needed, which may be after some rows are written. But only the
 * first table of a join is written as it is read, so with this in front, a write reads all rows before it changes any.
 * The union keeps it from being folded to a constant.
 */
const DEFERRING_JOIN = '(select 1 as sluice_once union select 1) as sluice_once straight_join';

export class MysqlCompiler extends MysqlFamilyCompiler {
  /** The table that is being written. A subquery cannot read it as it is, and reads a copy. */
  private written: TableInfo | undefined;
  /** A subquery reads that table, or a view, which may. */
  private readsWritten = false;

  // In the outputs and the order, MySQL does not recognise an expression that the query is grouped or made distinct by.

  protected override outputs(query: QueryBuilder, select: Select, isResult: boolean): void {
    this.renderer.overGroups('any_value', select.groupBy, () => super.outputs(query, select, isResult));
  }

  protected override orderBy(query: QueryBuilder, select: Select): void {
    const keys = select.distinct ? select.outputs.nodes : select.groupBy;
    this.renderer.overGroups('any_value', keys, () => super.orderBy(query, select));
  }

  /** An output that repeats a key is an aggregate by now, which GROUP BY cannot name. */
  protected override positionOfKey(): number {
    return 0;
  }

  /** knex ignores the tables, and writes `lock in share mode`, after which MySQL takes no NOWAIT or SKIP LOCKED. */
  protected override lock(query: QueryBuilder, lock: Lock, tables: readonly string[]): void {
    const mode = strengthOf(lock);
    if (mode === 'update' && tables.length === 0) return super.lock(query, { ...lock, mode }, []);
    const of = tables.length === 0 ? '' : ` of ${tables.map(quote).join(', ')}`;
    this.endWith(query, `for ${mode}${of}${LOCK_WAITS[lock.wait]}`);
  }

  /** MySQL would fail after 1,000 rounds. A view takes no hint. */
  protected override cteBody(body: QueryNode, source: QuerySource): string {
    if (!source.recursive || this.renderer.inline) return super.cteBody(body, source);
    return this.query(body, ['set_var(cte_max_recursion_depth = 4294967295)']);
  }

  /** Only values need the copy. An insert's query may read the table itself, and the update of an upsert must. */
  protected override insertedRows(query: QueryBuilder, insert: Insert): void {
    if (insert.rows) this.written = insert.target.table;
    super.insertedRows(query, insert);
    this.written = undefined;
  }

  protected override update(query: QueryBuilder, update: Update): void {
    const { table } = update.target;
    this.written = table;
    super.update(query, update);
    // knex has no method for this kind of join.
    if (this.readsWritten) query.from(this.builders.raw(`${DEFERRING_JOIN} ${this.renderer.tableName(table)}`));
  }

  protected override delete(query: QueryBuilder, deletion: Delete): void {
    const { table } = deletion.target;
    this.written = table;
    super.delete(query, deletion);
    const name = this.renderer.tableName(table);
    if (this.readsWritten) query.from(this.builders.raw(`${name} using ${DEFERRING_JOIN} ${name}`));
  }

  protected override returning(_query: QueryBuilder, _outputs: Outputs, { kind }: Write): void {
    unsupported(this.dialect, `RETURNING on ${kind}`);
  }

  protected override table(source: Source & { table: TableInfo }): Item {
    const { table } = source;
    this.readsWritten ||= table === this.written || table.isView;
    if (table !== this.written) return super.table(source);
    const copy = this.builders.query();
    copy.from(this.tableName(table));
    return this.subquery(this.sqlOf(copy), this.sources.aliasOf(source));
  }

  protected listItems(subject: Node, list: ParamNode): string {
    return mysqlListItems(subject, list, this.renderer);
  }
}
