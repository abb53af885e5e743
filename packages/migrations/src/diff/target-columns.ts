import type { TypeDescription } from 'sluice-orm';
import {
  type Catalog,
  type CatalogTable,
  type Column,
  countsUp,
  innermost,
  isInlineEnum,
  isText,
  mentions,
  type MigrationSession,
  named,
  normalized,
  readType,
  sameList,
  sameSqlType,
  typeOfColumn,
} from 'sluice-orm/internal';
import { holdsAll } from '../catalog/narrowing';
import type { DeclaredColumn, DeclaredTable } from './declared-tables';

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
  const liveType = live.type === '' ? (migrator.defaultColumnType ?? '') : live.type;
  if (sameSqlType(liveType, wanted.type, migrator)) return true;
  if (innermost(declared).kind === 'custom') return false;
  const actual = typeOfColumn(live, migrator, before);
  const expected = readType(wanted.type, migrator, after);
  if (declared.kind === 'enum' && isText(expected) && isText(actual)) return holdsAll(actual, declared);
  if (declared.kind === 'uuid' && actual.kind === 'uuid') return true;
  // A signed `long` may stand for an unsigned column, whose upper half it then refuses.
  if (expected.unsigned && !actual.unsigned) return false;
  if (migrator.serves?.(actual, declared, expected)) return true;
  return JSON.stringify(signatureOf(actual)) === JSON.stringify(signatureOf(expected));
}

/** What must change in the live column's type for it to serve as the wanted one. */
function typeChanges(live: Column, wanted: DeclaredColumn, comparison: Comparison): Partial<Column> {
  const { session, before, after } = comparison;
  const declared = wanted.description.type;
  const actual = readType(live.type, session.migrator, before);
  if (session.migrator.inlineEnumType && isInlineEnum(actual) && declared.kind === 'enum') {
    const members = declared.members!.map(String);
    const type = session.migrator.inlineEnumType(session.ddl, members);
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

export const sameExpression = (
  session: MigrationSession,
  table: CatalogTable,
  a?: string,
  b?: string,
): Promise<boolean> => sameSql(session, a, b, (x, y) => session.migrator.sameExpression(session, x, y, table));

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
export async function targetColumns(
  live: CatalogTable,
  table: DeclaredTable,
  comparison: Comparison,
): Promise<TargetColumns> {
  const { session } = comparison;
  const { migrator } = session;
  const pairs = table.columns.map((declared) => {
    const type = migrator.typeWithin?.(live, declared.type, declared.description.type) ?? declared.type;
    const wanted = { ...declared, type };
    const old = named(live.columns, wanted.name);
    const typed = old && { ...old, ...typeChanges(old, wanted, comparison) };
    return { wanted, old, typed, isRetyped: old && (typed!.type !== old.type || changesEnum(old, comparison)) };
  });
  const retyped = pairs.filter(({ isRetyped }) => isRetyped).map(({ wanted }) => wanted.name);
  const columns: Column[] = [];
  const recomputed: string[] = [];
  for (const { wanted, old, typed, isRetyped } of pairs) {
    if (!old || !typed) {
      columns.push(wanted);
      continue;
    }
    const keepsKey = sameList(live.primaryKey, table.primaryKey);
    const isLeftToDatabase = wanted.autoIncrement
      ? countsUp(old)
      : wanted.description.generated &&
        (wanted.default ?? wanted.computed) === undefined &&
        (keepsKey || !old.autoIncrement);
    const keepsDefault =
      !isRetyped &&
      (await sameSql(session, old.default, wanted.default, (a, b) => migrator.sameDefault(session, a, b, old)));
    const keepsComputed =
      !mentions(old.computed, retyped, migrator) &&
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
    if (isKept) columns.push(old);
    else if (isLeftToDatabase) columns.push(column);
    else columns.push(migrator.restateColumn?.(column, wanted) ?? column);
  }
  return { columns, retyped: [...retyped, ...recomputed], recomputed };
}
