import { unsupported } from '../../../errors/unsupported';
import type { QueryBuilder } from '../../../ports/query-builders';
import type { Node, ParamNode } from '../../../sql/tree/node';
import type { Lock, Outputs, QueryNode } from '../../../sql/tree/select-node';
import type { QuerySource } from '../../../sql/tree/source';
import type { StatementNode, Write } from '../../../sql/tree/write-node';
import { MysqlFamilyCompiler, strengthOf } from './compiler';
import { mariaDbListItems } from './lists';

/** After 1,000 rounds of a recursive CTE, MariaDB would give the rows that it has so far as if they were all. */
const RECURSION_SETTING = 'set statement max_recursive_iterations = 4294967295 for ';

/** EXPLAIN cannot stand in front of the setting. */
export function withoutRecursionSetting(sql: string): string {
  return sql.startsWith(RECURSION_SETTING) ? sql.slice(RECURSION_SETTING.length) : sql;
}

export class MariaDbCompiler extends MysqlFamilyCompiler {
  private recurses = false;

  override statement(node: StatementNode): string {
    const sql = super.statement(node);
    return this.recurses ? RECURSION_SETTING + sql : sql;
  }

  protected override cteBody(body: QueryNode, source: QuerySource): string {
    if (source.recursive) this.recurses = true;
    return super.cteBody(body, source);
  }

  protected override lock(query: QueryBuilder, lock: Lock): void {
    if (lock.of) unsupported(this.dialect, 'locking only some tables of a query');
    super.lock(query, { ...lock, mode: strengthOf(lock) }, []);
  }

  /** knex drops RETURNING, which MySQL lacks. So it writes only the list, as that of a select. */
  protected override returning(query: QueryBuilder, outputs: Outputs, { kind }: Write): void {
    if (kind === 'update') unsupported(this.dialect, 'RETURNING on update');
    const list = this.builders.query();
    list.select(this.resultColumns(outputs));
    this.endWith(query, this.sqlOf(list).replace(/^select/, 'returning'));
  }

  protected listItems(subject: Node, list: ParamNode): string {
    return mariaDbListItems(subject, list, this.renderer);
  }
}
