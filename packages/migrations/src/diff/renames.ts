import {
  type Catalog,
  type CatalogTable,
  familyOf,
  findTable,
  isView,
  labelOf,
  listed,
  type LiveCatalog,
  MigrationError,
  type MigrationSession,
  named,
  readType,
  type Rename,
  sameTable,
  type TableName,
  targetOf,
  typeOfColumn,
  withNamesReplaced,
} from 'sluice-orm/internal';

/** Something that is gone from the tables, and something new that resembles it. */
export interface PossibleRename {
  /** `table`, or `table.column`. */
  readonly from: string;
  readonly to: string;
}

export interface RenameOptions {
  /** New names by old ones: `{ person: 'people', 'people.nick': 'alias' }`. A column goes by its table's new name. */
  readonly renames?: Readonly<Record<string, string>> | undefined;
  /** Decides each possible rename that `renames` leaves open. Without it, such a one is an error. */
  readonly confirmRename?: ((rename: PossibleRename) => boolean | Promise<boolean>) | undefined;
}

export const subjectOf = ({ table, column }: Rename): string =>
  column === undefined ? labelOf(table) : `${labelOf(table)}.${column}`;

export const reversed = ({ table, column, to, definitions }: Rename): Rename =>
  column === undefined
    ? { table: { ...table, name: to }, column, to: table.name }
    : { table, column: to, to: column, definitions: definitions && [definitions[1], definitions[0]] };

function withTableRenamed(
  table: CatalogTable,
  { table: old, to }: Rename,
  { migrator }: MigrationSession,
): CatalogTable {
  const constraintName = (name: string): string =>
    (sameTable(table, old) ? migrator.renamedConstraint?.(name, old.name, to) : undefined) ?? name;
  return {
    ...table,
    name: sameTable(table, old) ? to : table.name,
    foreignKeys: table.foreignKeys.map((key) => ({
      ...key,
      name: constraintName(key.name),
      targetTable: sameTable(targetOf(key), old) ? to : key.targetTable,
    })),
    checks: table.checks.map((check) => ({ ...check, name: constraintName(check.name) })),
  };
}

function withColumnRenamed(
  table: CatalogTable,
  { table: owner, column, to }: Rename,
  { ddl, migrator }: MigrationSession,
): CatalogTable {
  const name = (old: string): string => (old === column ? to : old);
  const sql = (text: string): string => withNamesReplaced(text, [[column!, ddl.name(to)]], migrator);
  const foreignKeys = table.foreignKeys.map((key) =>
    sameTable(targetOf(key), owner) ? { ...key, targetColumns: key.targetColumns.map(name) } : key,
  );
  if (!sameTable(table, owner)) return { ...table, foreignKeys };
  return {
    ...table,
    columns: table.columns.map((old) => ({
      ...old,
      name: name(old.name),
      computed: old.computed && sql(old.computed),
    })),
    primaryKey: table.primaryKey.map(name),
    foreignKeys: foreignKeys.map((key) => ({ ...key, columns: key.columns.map(name) })),
    indexes: table.indexes.map((old) => ({
      ...old,
      columns: old.columns.map(name),
      where: old.where && sql(old.where),
      statement: old.statement?.replace(/\(.*/s, sql),
    })),
    checks: table.checks.map((old) => ({ ...old, condition: sql(old.condition) })),
  };
}

function resembles(a: CatalogTable, b: CatalogTable): boolean {
  const shared = a.columns.filter(({ name }) => named(b.columns, name)).length;
  return a.schema === b.schema && shared * 2 > a.columns.length + b.columns.length - shared;
}

/** Finds the renames between the database and the tables, and applies them to its picture of the database. */
export class Renaming {
  readonly renames: Rename[] = [];
  tables: readonly CatalogTable[];
  private readonly given: Map<string, string>;
  private readonly open: PossibleRename[] = [];

  constructor(
    private readonly session: MigrationSession,
    private readonly live: LiveCatalog,
    private readonly wanted: Catalog,
    private readonly options: RenameOptions,
  ) {
    this.tables = live.tables;
    this.given = new Map(Object.entries(options.renames ?? {}));
  }

  /** `doomed` are the tables that are to be dropped. */
  async resolve(doomed: readonly TableName[]): Promise<void> {
    const wanted = this.wanted.tables.filter((table) => !isView(table));
    const gone = this.tables.filter((old) => !isView(old) && !findTable([...wanted, ...doomed], old));
    const added = wanted.filter((table) => !findTable(this.tables, table));
    await this.pair(
      gone.flatMap((old) =>
        added
          .filter(({ schema }) => schema === old.schema)
          .map((table) => ({ table: old, column: undefined, to: table.name, isLikely: resembles(old, table) })),
      ),
      { ignoresCase: this.live.ignoresTableCase },
    );
    for (const table of wanted) await this.resolveColumns(table);

    const [unused] = this.given;
    if (unused) {
      throw new MigrationError(
        `Cannot rename ${unused[0]} to ${unused[1]}: the first must be in the database only, and the second in the tables only.`,
      );
    }
    if (this.open.length === 0) return;
    throw new MigrationError(
      `These may be renames. Name each one that is with --rename, and pass --no-renames if the rest are not:${listed(this.open.map(({ from, to }) => `--rename ${from}=${to}`))}`,
    );
  }

  private async resolveColumns(table: CatalogTable): Promise<void> {
    const { migrator } = this.session;
    const columns = findTable(this.tables, table)?.columns ?? [];
    const added = table.columns.filter(({ name }) => !named(columns, name));
    const gone = columns.filter(({ name }) => !named(table.columns, name));
    const candidates = gone.flatMap((old) => {
      const family = familyOf(typeOfColumn(old, migrator, this.live.enums));
      return added.map(({ name, type }) => ({
        table,
        column: old.name,
        to: name,
        isLikely: family === familyOf(readType(type, migrator, this.wanted.enums)),
      }));
    });
    await this.pair(candidates, { ignoresCase: true });
  }

  /** Chooses among the candidates: first those that are given, then those that differ only in case, then by asking. */
  private async pair(
    candidates: readonly (Rename & { isLikely: boolean })[],
    { ignoresCase }: { readonly ignoresCase: boolean },
  ): Promise<void> {
    const { fold } = this.session.migrator;
    const taken: Rename[] = [];
    const isFree = (rename: Rename): boolean =>
      !taken.some((other) => subjectOf(other) === subjectOf(rename) || other.to === rename.to);
    // A name that differs only in case is the same to the database, so that one needs no step in the migration.
    const assume = (rename: Rename): void => {
      const apply = rename.column === undefined ? withTableRenamed : withColumnRenamed;
      this.tables = this.tables.map((table) => apply(table, rename, this.session));
      taken.push(rename);
    };
    const take = (rename: Rename): void => {
      const before = findTable(this.tables, rename.table)!;
      assume(rename);
      const after = findTable(this.tables, rename.table);
      this.renames.push({ ...rename, definitions: after && [before, after] });
    };
    for (const rename of candidates) {
      const subject = subjectOf(rename);
      if (!isFree(rename) || this.given.get(subject) !== rename.to) continue;
      this.given.delete(subject);
      take(rename);
    }
    for (const rename of ignoresCase ? candidates : []) {
      const isRespelled = fold(rename.column ?? rename.table.name) === fold(rename.to);
      if (isRespelled && isFree(rename)) assume(rename);
    }
    for (const rename of candidates) {
      if (!rename.isLikely || !isFree(rename)) continue;
      const question = { from: subjectOf(rename), to: rename.to };
      if (!this.options.confirmRename) this.open.push(question);
      else if (await this.options.confirmRename(question)) take(rename);
    }
  }
}
