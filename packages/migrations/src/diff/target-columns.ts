import type { ColumnDescription, TypeDescription } from 'sluice-orm';
import {
  type Catalog,
  type Column,
  countsUp,
  innermost,
  isInlineEnum,
  isInteger,
  isText,
  mentions,
  type MigrationSession,
  named,
  normalized,
  readType,
  sameList,
  sameSqlType,
  type Table,
  typeOfColumn,
} from 'sluice-orm/internal';
import { holdsAll } from '../catalog/narrowing';
import type { DeclaredTable } from './declared-tables';

export interface Comparison {
  readonly session: MigrationSession;
  readonly before: Catalog['enums'];
  readonly after: Catalog['enums'];
}

const FACTS = ['nullable', 'autoIncrement', 'default', 'computed'] as const;

function signatureOf({ kind, length, precision, scale, sqlType, element }: TypeDescription): unknown[] {
  const alike = kind === 'year' ? 'short' : kind;
  return [alike, length, precision, scale, sqlType, element && signatureOf(element)];
}

/** A column keeps its SQL type if Sluice would read that as it reads the declared one: `char(2)` serves a varchar. */
function servesAs(
  live: Column,
  wanted: Column,
  declared: TypeDescription,
  { session, before, after }: Comparison,
): boolean {
  const { migrator } = session;
  if (sameSqlType(live.type || 'blob', wanted.type, migrator)) return true;
  if (innermost(declared).kind === 'custom') return false;
  const actual = typeOfColumn(live, migrator, before);
  const expected = readType(wanted.type, migrator, after);
  if (declared.kind === 'enum' && isText(expected) && isText(actual)) return holdsAll(actual, declared);
  if (declared.kind === 'uuid' && actual.kind === 'uuid') return true;
  if (migrator.serves?.(actual, declared, expected)) return true;
  return JSON.stringify(signatureOf(actual)) === JSON.stringify(signatureOf(expected));
}

/** A STRICT table of SQLite takes no other types. */
function storageClassOf(type: TypeDescription, sqlType: string): string {
  if (isInteger(type) || type.kind === 'boolean' || type.storedAs?.startsWith('epoch')) return 'integer';
  if (['float', 'double', 'decimal'].includes(type.kind)) return 'real';
  return ['custom', 'blob', 'bytes'].includes(type.kind) ? sqlType : 'text';
}

function typeOf(
  live: Column,
  wanted: Column,
  { type: declared }: ColumnDescription,
  comparison: Comparison,
): Partial<Column> {
  const { session, before, after } = comparison;
  const actual = readType(live.type, session.migrator, before);
  if (isInlineEnum(actual) && declared.kind === 'enum') {
    const members = declared.members!.map(String);
    const type = `enum(${members.map((member) => session.ddl.literal(member)).join(', ')})`;
    return sameList(members, actual.members!.map(String)) ? {} : { type };
  }
  if (servesAs(live, wanted, declared, comparison)) return {};
  const keepsCollation = isText(readType(wanted.type, session.migrator, after)) && declared.kind !== 'custom';
  return { type: wanted.type, baseType: undefined, collation: keepsCollation ? live.collation : undefined };
}

async function sameSql(
  session: MigrationSession,
  a: string | undefined,
  b: string | undefined,
  ask: (a: string, b: string) => Promise<boolean>,
): Promise<boolean> {
  if (a === undefined || b === undefined) return a === b;
  return normalized(a, session.migrator) === normalized(b, session.migrator) || ask(a, b);
}

export const sameExpression = (session: MigrationSession, table: Table, a?: string, b?: string): Promise<boolean> =>
  sameSql(session, a, b, (x, y) => session.migrator.sameExpression(session, x, y, table));

function changesEnum(column: Column, { session, before, after }: Comparison): boolean {
  const { kind, sqlType, members } = innermost(readType(column.type, session.migrator, before));
  return kind === 'enum' && sqlType !== undefined && !sameList(members!.map(String), after.get(sqlType)!);
}

export interface TargetColumns {
  readonly columns: readonly Column[];
  /** Columns that change so much that the expressions over them must be made anew. */
  readonly retyped: readonly string[];
  /** Columns that may be dropped and added again, and so lose their indexes. */
  readonly recomputed: readonly string[];
}

/** The columns as they should be. One that need not change is the very object of `live`. */
export async function targetColumns(live: Table, table: DeclaredTable, comparison: Comparison): Promise<TargetColumns> {
  const { session } = comparison;
  const pairs = table.columns.map((declared) => {
    const described = named(table.described, declared.name)!;
    const wanted = live.isStrict ? { ...declared, type: storageClassOf(described.type, declared.type) } : declared;
    const old = named(live.columns, wanted.name);
    const typed = old && { ...old, ...typeOf(old, wanted, described, comparison) };
    return {
      wanted,
      described,
      old,
      typed,
      isRetyped: old && (typed!.type !== old.type || changesEnum(old, comparison)),
    };
  });
  const retyped = pairs.filter(({ isRetyped }) => isRetyped).map(({ wanted }) => wanted.name);
  const columns: Column[] = [];
  const recomputed: string[] = [];
  for (const { wanted, described, old, typed, isRetyped } of pairs) {
    if (!old || !typed) {
      columns.push(wanted);
      continue;
    }
    const keepsKey = sameList(live.primaryKey, table.primaryKey);
    const isLeftToDatabase = wanted.autoIncrement
      ? countsUp(old)
      : described.generated && (wanted.default ?? wanted.computed) === undefined && (keepsKey || !old.autoIncrement);
    const keepsDefault =
      !isRetyped &&
      (await sameSql(session, old.default, wanted.default, (a, b) => session.migrator.sameDefault(session, a, b, old)));
    const keepsComputed =
      !mentions(old.computed, retyped, session.migrator) &&
      (await sameExpression(session, live, old.computed, wanted.computed));
    const column: Column = {
      ...typed,
      nullable: wanted.computed === undefined ? wanted.nullable : old.nullable,
      ...(!isLeftToDatabase && {
        autoIncrement: wanted.autoIncrement,
        default: keepsDefault ? old.default : wanted.default,
        computed: keepsComputed ? old.computed : wanted.computed,
      }),
    };
    const isSame = FACTS.every((fact) => column[fact] === old[fact]);
    const isKept = isSame && !isRetyped && (isLeftToDatabase || keepsComputed);
    if (!isKept && (old.computed ?? column.computed) !== undefined) recomputed.push(old.name);
    // MySQL shows some defaults imprecisely, so a column that is restated anyway gets the declared one.
    const restates = session.migrator.restatesColumns && !isKept && !isLeftToDatabase;
    columns.push(
      isKept ? old : restates ? { ...column, default: wanted.default, shownDefault: column.default } : column,
    );
  }
  return { columns, retyped: [...retyped, ...recomputed], recomputed };
}
