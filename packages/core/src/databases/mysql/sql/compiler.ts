import { unsupported } from '../../../errors/unsupported';
import type { Item, Operand, QueryBuilder, Values } from '../../../ports/query-builders';
import type { Condition } from '../../../sql/compiler/conditions';
import { QueryCompiler } from '../../../sql/compiler/query-compiler';
import type { Node, OperationNode, ParamNode } from '../../../sql/tree/node';
import type { Join, Lock, Select } from '../../../sql/tree/select-node';
import type { TableSource } from '../../../sql/tree/source';
import type { Assignment, Conflict, Insert } from '../../../sql/tree/write-node';
import { OTHER_KEY_CONFLICT } from '../errors';
import { orderAssignments } from './assignments';
import { isParsedByDriver, isRespelled } from './declared-types';
import { quote } from './spelling';

export function isJsonEquality({ name, args, option }: OperationNode): boolean {
  return name === 'compare' && args[0]!.type.kind === 'json' && (option === '=' || option === '<>');
}

/** The lock modes that these databases lack are served by the next stronger one. */
export const strengthOf = ({ mode }: Lock): 'update' | 'share' =>
  mode === 'update' || mode === 'noKeyUpdate' ? 'update' : 'share';

/** The clauses in which MySQL and MariaDB agree. */
export abstract class MysqlFamilyCompiler extends QueryCompiler {
  /** What stands in the parentheses of IN. */
  protected abstract listItems(subject: Node, list: ParamNode): string;

  protected override join(query: QueryBuilder, type: Join['type'], table: Item, on: readonly Condition[]): void {
    if (type === 'full') unsupported(this.dialect, 'full joins');
    super.join(query, type, table, on);
  }

  /** In HAVING, the database does not recognise an expression that the query is grouped by. */
  protected override having(query: QueryBuilder, select: Select): void {
    this.renderer.overGroups('min', select.groupBy, () => super.having(query, select));
  }

  protected override insertedRows(query: QueryBuilder, insert: Insert): void {
    const { columns, rows } = insert;
    if (columns.length > 0 || !rows) return super.insertedRows(query, insert);
    // knex writes no statement at all for several rows without columns.
    query.insert(this.builders.raw(`() values ${rows.map(() => '()').join(', ')}`));
  }

  /**
   * ON DUPLICATE KEY fires for any unique key, and takes no condition. So the first assignment fails the statement when
   * the row found is not the target's, and notes the condition before any column has changed. knex's `ignore` is not
   * used, because INSERT IGNORE would also hide every other error.
   */
  protected override onConflict(query: QueryBuilder, conflict: Conflict, table: TableSource): void {
    const { target } = conflict;
    const guard = this.conflictGuard(conflict, table);
    const first = quote(target[0]!.name);
    const isTarget = target.map(({ name }) => `${quote(name)} = values(${quote(name)})`).join(' and ');
    const kept = guard ? `if((@sluice_upsert := (${guard})), ${first}, ${first})` : first;
    const set = orderAssignments(conflict.set);
    const values = set.map(({ column, value }) => {
      const sql = this.renderer.bare(value);
      return guard ? `if(@sluice_upsert, ${sql}, ${quote(column.name)})` : sql;
    });
    const allValues = [`if(${isTarget} or ${OTHER_KEY_CONFLICT}, ${kept}, ${first})`, ...values];
    const keys = this.builders.columnKeys([target[0]!.name, ...set.map(({ column }) => column.name)]);
    const merged = Object.fromEntries(allValues.map((sql, i) => [keys[i]!, this.builders.raw(sql)]));
    query.onConflict(keys.slice(0, 1)).merge(merged);
  }

  /** The condition under which the existing row is updated, or an empty string. */
  private conflictGuard({ set, where }: Conflict, table: TableSource): string {
    if (set.length === 0) return '';
    const conditions = [...(where ? [where] : []), ...this.renderer.filters(table, true)];
    return conditions.map((node) => this.renderer.conjunct(node)).join(' and ');
  }

  protected override assignments(set: readonly Assignment[]): Values {
    return super.assignments(orderAssignments(set));
  }

  protected override simpleCondition(node: OperationNode): Condition | undefined {
    if (isJsonEquality(node) || (node.name === 'compare' && node.args.some(isRespelled))) return undefined;
    if (node.name !== 'inList') return super.simpleCondition(node);
    const [subject, list] = node.args as [Node, ParamNode];
    return { kind: 'in', subject: this.operand(subject), items: this.builders.raw(this.listItems(subject, list)) };
  }

  /** Depending on its version and options, the driver would parse JSON or leave it as text. */
  protected override resultColumn(node: Node): Operand {
    if (node.type.kind !== 'json' && !isParsedByDriver(node.type)) return super.resultColumn(node);
    return this.builders.raw(`cast(${this.renderer.sql(node)} as binary)`);
  }
}
