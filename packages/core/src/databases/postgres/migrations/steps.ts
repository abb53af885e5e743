import type { CatalogTable, Column, Index } from '../../../catalog/catalog';
import { innermost, isInteger, isText, typeOfColumn } from '../../../catalog/column-types';
import { flatten, tokenize } from '../../../catalog/parsing/tokens';
import type { ColumnChange, EnumChange, SchemaChange, TableChange } from '../../../catalog/schema-change';
import type { Call } from '../../../catalog/scripts/builder-calls';
import { Script } from '../../../catalog/scripts/script';
import { writeInOrder } from '../../../catalog/scripts/step-order';
import { LONGEST_NAME } from '../../../sql/compiler/names';
import type { TypeDescription } from '../../../types/value-type';
import { postgresSyntax } from './syntax';

const SUPERSEDED = 'sluice_superseded';

/** A cast to `varchar(n)` would cut a value off in silence, so the last step is always left to the assignment. */
function conversion(name: string, from: TypeDescription, to: TypeDescription, sqlType: string): string {
  const text = to.element ? 'text[]' : 'text';
  const kinds = [from.kind, to.kind].sort().join(' ');
  if (kinds === 'datetime timestamp') return ` using ${name} at time zone 'UTC'`;
  if (from.kind === 'date' && to.kind === 'timestamp') return ` using ${name}::timestamp at time zone 'UTC'`;
  if (from.kind === 'blob' && isText(to)) return ` using convert_from(${name}, 'UTF8')`;
  if (isText(from) && to.kind === 'blob') return ` using convert_to(${name}, 'UTF8')`;
  if (isText(innermost(to))) return '';
  if (from.kind === 'boolean' || (isInteger(from) && to.kind === 'boolean'))
    return ` using ${name}::integer::${sqlType}`;
  return innermost(to).kind === 'enum' ? ` using ${name}::${text}::${sqlType}` : ` using ${name}::${sqlType}`;
}

/** A value that is added to an enum type cannot be used before its transaction commits. */
function canAppend({ before, after }: EnumChange, tables: readonly CatalogTable[]): boolean {
  const kept = after.filter((member) => before.includes(member));
  const strings = tables
    .flatMap(({ columns, checks, indexes }) => [
      ...columns.flatMap((column) => [column.default, column.computed]),
      ...checks.map(({ condition }) => condition),
      ...indexes.map(({ where }) => where),
    ])
    .flatMap((sql) => flatten(tokenize(sql ?? '', postgresSyntax)).filter(({ kind }) => kind === 'string'));
  const isUsed = (member: string): boolean => strings.some(({ value }) => value.includes(member));
  return JSON.stringify(kept) === JSON.stringify(before) && after.every((m) => before.includes(m) || !isUsed(m));
}

function appendMembers(script: Script, { name, before, after }: EnumChange): void {
  const { ddl } = script;
  after.forEach((member, position) => {
    if (before.includes(member)) return;
    const next = after.slice(position).find((other) => before.includes(other));
    const place = next === undefined ? '' : ` before ${ddl.literal(next)}`;
    script.sql(`alter type ${ddl.name(name)} add value ${ddl.literal(member)}${place}`);
  });
}

class PostgresSteps {
  private readonly remade: readonly EnumChange[];

  constructor(
    private readonly script: Script,
    private readonly change: SchemaChange,
  ) {
    this.remade = change.alteredEnums.filter((type) => !canAppend(type, change.after.tables));
  }

  write(): void {
    const { script, change } = this;
    const { ddl } = script;
    const supersededName = (type: EnumChange): string => `${SUPERSEDED}_${this.remade.indexOf(type)}`;
    for (const type of change.alteredEnums) {
      if (this.remade.includes(type)) script.sql(`alter type ${ddl.name(type.name)} rename to ${supersededName(type)}`);
      else appendMembers(script, type);
    }
    const missing = [...change.createdEnums, ...this.remade.map(({ name }) => name)];
    const columns = [
      ...change.created.flatMap((table) => table.columns),
      ...change.altered.flatMap(({ added, altered }) => [...added, ...altered.map(({ after }) => after)]),
    ];
    const enums = missing.map((name) => ({ name, members: change.after.enums.get(name)! }));
    const [anyTable] = change.after.tables;
    for (const sql of ddl.createTypes(anyTable ? [{ ...anyTable, columns, enums }] : [])) script.sql(sql);
    writeInOrder(script, change, (table) => this.alterTable(table));
    for (const name of [...change.droppedEnums, ...this.remade.map(supersededName)])
      script.sql(`drop type ${ddl.name(name)}`);
  }

  private alterTable({ before, after: table, added, dropped, altered, changesKey }: TableChange): void {
    const { script } = this;
    const { ddl } = script;
    // No ALTER makes a column computed, or changes a column that a computed one reads.
    const recomputed = altered.filter(({ after }) => after.computed !== undefined);
    const isComputed = (column: Column): boolean => column.computed !== undefined;
    if (changesKey && before.primaryKey.length > 0)
      script.alter(table, `drop constraint ${ddl.name(before.primaryKeyName ?? `${table.name}_pkey`)}`);
    script.dropColumns(table, [...dropped.filter(isComputed), ...recomputed.map((column) => column.before)]);
    for (const column of altered) if (!recomputed.includes(column)) this.alterColumn(table, column);
    const required = script.addColumns(table, [...added, ...recomputed.map(({ after }) => after)]);
    for (const { name } of required) script.alter(table, `alter column ${ddl.name(name)} set not null`);
    script.dropColumns(
      table,
      dropped.filter((column) => !isComputed(column)),
    );
    if (changesKey && table.primaryKey.length > 0) {
      const name = table.primaryKeyName === undefined ? '' : `constraint ${ddl.name(table.primaryKeyName)} `;
      script.alter(table, `add ${name}primary key ${script.list(table.primaryKey)}`);
    }
  }

  private alterColumn(table: CatalogTable, { before, after }: ColumnChange): void {
    const { script, change } = this;
    const { ddl } = script;
    const name = ddl.name(after.name);
    const alter = (action: string): void => script.alter(table, `alter column ${name} ${action}`);
    const from = typeOfColumn(before, postgresSyntax, change.before.enums);
    const to = typeOfColumn(after, postgresSyntax, change.after.enums);
    const isRetyped = before.type !== after.type || this.remade.some((type) => type.name === innermost(to).sqlType);
    const resetsDefault = isRetyped || before.default !== after.default;

    if (before.computed !== undefined) alter('drop expression');
    if (before.autoIncrement && !after.autoIncrement) alter('drop identity');
    if (resetsDefault && before.default !== undefined) alter('drop default');
    if (isRetyped)
      alter(`type ${[after.type, after.collation].join(' ').trim()}${conversion(name, from, to, after.type)}`);
    if (resetsDefault && after.default !== undefined) alter(`set default ${after.default}`);
    const sequence = /^nextval\(('.*')::regclass\)$/s.exec(after.default ?? '')?.[1];
    if (isRetyped && sequence && to.kind === 'long')
      script.sql(`alter sequence ${tokenize(sequence, postgresSyntax)[0]!.value} as bigint`);
    if (before.nullable !== after.nullable) alter(`${after.nullable ? 'drop' : 'set'} not null`);
    if (after.autoIncrement && !before.autoIncrement) {
      alter('add generated by default as identity');
      const identity = `pg_get_serial_sequence(${ddl.literal(ddl.table(table))}, ${ddl.literal(after.name)})`;
      script.sql(`select setval(${identity}, greatest(max(${name}), 0) + 1, false) from ${ddl.table(table)}`);
    }
  }
}

export class PostgresScript extends Script {
  write(change: SchemaChange): void {
    new PostgresSteps(this, change).write();
  }

  /** knex names the key after its table, where PostgreSQL would find a name that is free. */
  protected override tableCalls(table: CatalogTable): Call[] {
    const keyName = `${table.name}_pkey`;
    return keyName.length > LONGEST_NAME || this.options.keyNames.has(keyName) ? [undefined] : super.tableCalls(table);
  }

  protected override createIndexInSql(table: CatalogTable, index: Index): void {
    if (index.isConstraint && index.statement === undefined) this.alter(table, `add ${this.uniqueConstraint(index)}`);
    else super.createIndexInSql(table, index);
  }
}
