import { unsupported } from '../../errors/unsupported';
import { type Constraint, type DdlStatement, DdlWriter } from '../../schema/ddl/ddl';
import type { IndexSchema, TableSchema } from '../../schema/ddl/table-schema';
import type { Link } from '../../schema/tables/links';
import type { ValueType } from '../../types/value-type';
import { literal } from './sql/spelling';
import { sqlType } from './storage';

export class MysqlDdlWriter extends DdlWriter {
  readonly transactional = false;
  readonly sqlType = sqlType;
  readonly literal = literal;

  /** MySQL would take `set default` for another action. */
  override checkForeignKey({ options }: Link): void {
    if (options.onDelete === 'set default' || options.onUpdate === 'set default')
      unsupported(this, "the foreign-key action 'set default'");
  }

  override checkIndex({ where }: { readonly where: unknown }): void {
    if (where) unsupported(this, 'partial indexes');
  }

  /** The default of a long column must be written as an expression. */
  override literalDefault(value: string, { kind }: ValueType): string {
    if (kind === 'json' && value.startsWith("x'")) return `(convert(${value} using utf8mb4))`;
    return kind === 'text' || kind === 'blob' || kind === 'json' ? `(${value})` : value;
  }

  override createTable(table: TableSchema): string {
    return `${super.createTable(table)} default character set utf8mb4`;
  }

  protected autoIncrement(type: string): string {
    return `${type} not null auto_increment`;
  }

  protected dropTables(names: readonly string[], cyclic: readonly Constraint[]): DdlStatement[] {
    const keys = cyclic.map(({ table, constraint }) => ({
      sql: `alter table ${table} drop foreign key ${constraint}`,
      optional: true,
    }));
    return [...keys, ...names.map((name) => ({ sql: `drop table if exists ${name}` }))];
  }

  protected override indexKind(index: IndexSchema): string {
    return index.fullText && !index.unique ? 'fulltext index' : super.indexKind(index);
  }
}
