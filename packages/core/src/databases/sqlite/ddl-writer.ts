import { unsupported } from '../../errors/unsupported';
import { type Constraint, type DdlStatement, DdlWriter, type TableName } from '../../schema/ddl/ddl';
import type { TableSchema } from '../../schema/ddl/table-schema';
import type { ForeignKeyDescription } from '../../schema/tables/describe';
import type { Link } from '../../schema/tables/links';
import { quoteText } from '../../sql/compiler/standard-sql';
import { referringTablesQuery } from './sql/referrers';
import { sqlType } from './storage';

export class SqliteDdlWriter extends DdlWriter {
  readonly transactional = true;
  readonly sqlType = sqlType;
  override readonly referringTablesQuery = referringTablesQuery;

  literal(value: unknown): string {
    if (Buffer.isBuffer(value)) return `x'${value.toString('hex')}'`;
    return typeof value === 'string' ? quoteText(value) : String(value);
  }

  override checkForeignKey({ table, target }: Link): void {
    if ((table.schema ?? 'main') !== (target.schema ?? 'main'))
      unsupported(this, 'a foreign key into another database');
  }

  /** The target is always in the table's own database, which must not be named. */
  override foreignKey(key: ForeignKeyDescription): string {
    return super.foreignKey({ ...key, targetSchema: undefined });
  }

  /** Without AUTOINCREMENT a deleted row's key is used again, and an old entity would write to the new row. */
  protected autoIncrement(): string {
    return 'integer not null primary key autoincrement';
  }

  protected dropTables(names: readonly string[], cyclic: readonly Constraint[]): DdlStatement[] {
    const drops = names.map((name) => ({ sql: `drop table if exists ${name}` }));
    return cyclic.length > 0 ? [{ sql: 'pragma defer_foreign_keys = on' }, ...drops] : drops;
  }

  protected override checkName(): void {
    // A name may have any length.
  }

  /** A key that counts up is declared with its column. Foreign keys stand here, as ALTER TABLE cannot add one. */
  protected override tableConstraints(table: TableSchema): string[] {
    const primaryKey = table.columns.some((column) => column.autoIncrement) ? [] : table.primaryKey;
    return [
      ...super.tableConstraints({ ...table, primaryKey }),
      ...table.foreignKeys.map((key) => this.foreignKey(key)),
    ];
  }

  protected override addForeignKeys(): string[] {
    return [];
  }

  /** The index names the database, and the table must not. */
  protected override indexOnTable(index: string, { schema, name }: TableName): string {
    return `${this.table({ schema, name: index })} on ${this.name(name)}`;
  }
}
