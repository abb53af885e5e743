import {
  type Catalog,
  type CatalogTable,
  type Difference,
  findTable,
  isView,
  labelOf,
  mentions,
  MigrationError,
  type MigrationSession,
  named,
  normalized,
  type Rename,
  type Respelling,
  type SchemaChange,
  schemaChange,
  targetOf,
} from 'sluice-orm/internal';
import { HISTORY_TABLE } from '../runner/history';
import { type DeclaredTable, declaredTables, type Tables, withoutSchema } from './declared-tables';
import { type RenameOptions, Renaming } from './renames';
import { respellings } from './stored-dates';
import { targetTable } from './target-table';

export interface PlanOptions extends RenameOptions {
  /** Tables to drop. Any other that is not declared is left alone. */
  readonly dropTables?: readonly string[] | undefined;
}

/** The way from the database to the tables: drop views, rename, change tables, create views. */
export interface Plan {
  readonly renames: readonly Rename[];
  readonly change: SchemaChange;
  readonly respellings: readonly Respelling[];
  readonly views: Difference<CatalogTable>;
  /** What the database calls its primary keys. */
  readonly keyNames: ReadonlySet<string | undefined>;
}

function enumsOf(tables: readonly DeclaredTable[], live: Catalog['enums']): Catalog['enums'] {
  const declared = new Map<string, readonly string[]>();
  for (const { name, members } of tables.flatMap(({ enums }) => enums)) {
    if (JSON.stringify(declared.get(name) ?? members) !== JSON.stringify(members))
      throw new MigrationError(`The enum type ${name} is declared with different members in two places.`);
    declared.set(name, members);
  }
  return new Map([...live, ...declared]);
}

function doomedTables(
  labels: readonly string[],
  live: readonly CatalogTable[],
  wanted: readonly CatalogTable[],
): CatalogTable[] {
  return labels.map((label) => {
    const table = live.find((old) => labelOf(old) === label && !isView(old));
    if (!table) throw new MigrationError(`Cannot drop ${label}: the database has no such table.`);
    if (findTable(wanted, table)) throw new MigrationError(`Cannot drop ${label}: it is still among the tables.`);
    return table;
  });
}

function assertStillReachable(others: readonly CatalogTable[], { before, after }: SchemaChange): void {
  for (const table of others) {
    for (const key of table.foreignKeys.filter((each) => findTable(before.tables, targetOf(each)))) {
      const columns = findTable(after.tables, targetOf(key))?.columns ?? [];
      if (key.targetColumns.every((name) => named(columns, name))) continue;
      throw new MigrationError(
        `${labelOf(table)}, which is not among the tables, refers to ${key.targetTable} (${key.targetColumns.join(', ')}), which would be dropped.`,
      );
    }
  }
}

function readersLast(views: readonly CatalogTable[], { migrator }: MigrationSession): CatalogTable[] {
  const ordered = new Set<CatalogTable>();
  const visit = (view: CatalogTable, path: readonly CatalogTable[]): void => {
    for (const other of views)
      if (!path.includes(other) && mentions(view.view, [other.name], migrator)) visit(other, [...path, other]);
    ordered.add(view);
  };
  for (const view of views) visit(view, [view]);
  return [...ordered];
}

/** A view is made anew when its query changes, or when it would stand in the way of what it reads. */
async function viewChanges(
  session: MigrationSession,
  wanted: readonly CatalogTable[],
  live: readonly CatalogTable[],
  { altered }: SchemaChange,
): Promise<Difference<CatalogTable>> {
  const { migrator } = session;
  const disturbed = altered
    .filter((table) => table.altered.length + table.dropped.length > 0)
    .map(({ after }) => after.name);
  const dropped: CatalogTable[] = [];
  const added: CatalogTable[] = [];
  for (const view of readersLast(wanted.filter(isView), session)) {
    const old = findTable(live, view);
    const names = ({ columns }: CatalogTable): string => JSON.stringify(columns.map(({ name }) => name));
    const stays =
      old !== undefined &&
      names(old) === names(view) &&
      !mentions(view.view, disturbed, migrator) &&
      (normalized(old.view!, migrator) === normalized(view.view!, migrator) ||
        (await migrator.sameQuery(session, old.view!, view.view!)));
    if (stays) continue;
    if (old) dropped.push(old);
    added.push(view);
    disturbed.push(view.name);
  }
  return { dropped, added };
}

/** With `fromNothing`, the plan is for an empty database. */
export async function planFor(
  session: MigrationSession,
  tables: Tables,
  options: PlanOptions,
  { fromNothing = false } = {},
): Promise<Plan> {
  const declared = declaredTables(tables, session.ddl);
  const schemas = [...new Set(declared.flatMap(({ schema }) => schema ?? []))];
  const catalog = await session.migrator.readCatalog(session, schemas);
  const live = {
    ...catalog,
    tables: fromNothing ? [] : catalog.tables.filter((table) => labelOf(table) !== HISTORY_TABLE),
    enums: fromNothing ? new Map<string, string[]>() : catalog.enums,
  };
  const wanted = declared.map((table) => withoutSchema(table, session.schema));
  for (const table of wanted) {
    const old = findTable(live.tables, table);
    if (old && isView(old) !== isView(table))
      throw new MigrationError(
        `${labelOf(table)} is a ${isView(old) ? 'view' : 'table'} in the database, and is not declared as one.`,
      );
  }
  const enums = enumsOf(wanted, live.enums);
  const doomed = doomedTables(options.dropTables ?? [], live.tables, wanted);
  const renaming = new Renaming(session, live, { tables: wanted, enums }, options);
  await renaming.resolve(doomed);

  const isManaged = (table: CatalogTable): boolean =>
    !isView(table) && findTable([...wanted, ...doomed], table) !== undefined;
  const managed = { tables: renaming.tables.filter(isManaged), enums: live.enums };
  const declaredNames = new Set(
    wanted.flatMap((table) => [...table.indexes, ...table.checks, ...table.foreignKeys].map(({ name }) => name)),
  );
  const comparison = { session, before: live.enums, after: enums, managed, doomed, declaredNames };
  const targets: CatalogTable[] = [];
  for (const table of wanted) if (!isView(table)) targets.push(await targetTable(table, comparison));
  const change = schemaChange(managed, { tables: targets, enums });
  assertStillReachable(
    renaming.tables.filter((table) => !isManaged(table)),
    change,
  );
  return {
    renames: renaming.renames,
    change,
    respellings: await respellings(session, wanted, renaming.tables, renaming.renames),
    keyNames: new Set(live.tables.map(({ primaryKeyName }) => primaryKeyName)),
    views: await viewChanges(session, wanted, live.tables, change),
  };
}
