import type { TypeDescription } from 'sluice-orm';
import type { ColumnDefinition, TypeDefinition } from 'sluice-orm/codegen';
import {
  type Catalog,
  type CatalogTable as Table,
  type Check,
  type Column,
  constantOf,
  countsUp,
  isInteger,
  isText,
  KINDS,
  labelOf,
  membershipOf,
  type MigrationSession,
  type Observation,
  sameList,
  type Syntax,
  typeOfColumn,
} from 'sluice-orm/internal';
import { holdsAll } from '../catalog/narrowing';

export interface Reading {
  readonly session: MigrationSession;
  readonly catalog: Catalog;
  readonly warnings: string[];
}

/** A column, short of its key and references. */
export interface ReadColumn extends Omit<ColumnDefinition, 'key' | 'references'> {
  /** The check that its `enum` type stands for. */
  readonly check: Check | undefined;
}

function valueOf(text: string, type: TypeDefinition): unknown {
  if (type.members) return type.members.includes(text) ? text : undefined;
  return KINDS[type.kind].fromSqlConstant?.(text, type);
}

/** A default that is not plainly a value of its column stays SQL. */
function defaultOf(sql: string, type: TypeDefinition, syntax: Syntax): ColumnDefinition['default'] {
  const constant = constantOf(sql, syntax);
  const value = constant === undefined ? undefined : valueOf(constant, type);
  return value === undefined ? { sql } : { value };
}

function takesPartInForeignKey(table: Table, { name }: Column, { tables }: Catalog): boolean {
  const referring = tables.flatMap(({ foreignKeys }) => foreignKeys).filter((key) => key.targetTable === table.name);
  return (
    table.foreignKeys.some(({ columns }) => columns.includes(name)) ||
    referring.some(({ targetColumns }) => targetColumns.includes(name))
  );
}

const observed = async (
  session: MigrationSession,
  table: Table,
  column: Column,
  type: TypeDescription,
): Promise<Observation> => (await session.migrator.observe?.(session, table, column, type)) ?? { type };

async function typeOf(table: Table, column: Column, { session, catalog, warnings }: Reading): Promise<TypeDefinition> {
  const { migrator } = session;
  const label = `${labelOf(table)}.${column.name}`;
  const declared = typeOfColumn(column, migrator, catalog.enums);
  // Both sides of a foreign key must stay of one family, whatever their values.
  const isFixed = takesPartInForeignKey(table, column, catalog) && !isInteger(declared);
  const { type, warning, problem } = isFixed ? { type: declared } : await observed(session, table, column, declared);
  if (warning) warnings.push(`${label} ${warning}.`);
  if (type && type.kind !== 'custom') return type;
  if (!type && takesPartInForeignKey(table, column, catalog)) {
    warnings.push(`${label} ${problem}. Their rows cannot be loaded.`);
    return declared;
  }
  const reason = problem ?? (column.type ? `has the type ${column.type}, which Sluice does not know` : 'has no type');
  warnings.push(`${label} ${reason}. It is a custom column, whose values pass through as the database gives them.`);
  // To SQLite, `blob` means the same as no type.
  return { kind: 'custom', sqlType: column.type || 'blob', valueType: migrator.unknownValueType };
}

export async function readColumn(table: Table, column: Column, reading: Reading): Promise<ReadColumn> {
  const { migrator } = reading.session;
  const stored = await typeOf(table, column, reading);
  const listing = table.checks
    .map((check) => ({ check, ...membershipOf(check.condition, migrator) }))
    .find(({ column: name, members }) => {
      if (name !== column.name || !isText(stored)) return false;
      return holdsAll(stored, { kind: 'enum', members }) && !takesPartInForeignKey(table, column, reading.catalog);
    });
  const enumType =
    listing && (await observed(reading.session, table, column, { kind: 'enum', members: listing.members })).type;
  const type = enumType ?? stored;
  const isKey = table.primaryKey.includes(column.name);
  const generated = column.autoIncrement || (countsUp(column) && sameList(table.primaryKey, [column.name]));
  return {
    kind: 'column',
    name: column.name,
    type,
    nullable: column.nullable && !isKey,
    primaryKey: isKey,
    generated,
    generatedOnUpdate: (column.isSetOnUpdate && !isKey) ?? false,
    default: column.default === undefined || generated ? undefined : defaultOf(column.default, type, migrator),
    computed: column.computed === undefined ? undefined : { sql: column.computed },
    check: enumType && listing?.check,
  };
}
