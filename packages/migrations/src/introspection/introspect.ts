import type { Database } from 'sluice-orm';
import {
  type ColumnDefinition,
  emitTables,
  type Inflection,
  type ReferenceDefinition,
  type TableDefinition,
  writeGeneratedFile,
} from 'sluice-orm/codegen';
import {
  type CatalogTable,
  findTable,
  type ForeignKey,
  isView,
  labelOf,
  MigrationError,
  targetOf,
  withMigrationSession,
} from 'sluice-orm/internal';
import { checkOptions } from '../option-names';
import { HISTORY_TABLE } from '../runner/history';
import { correctedNameWarnings } from './corrected-names';
import { draftsOf, keysOf, refersToKey, type TableDraft } from './drafts';
import { EntityNaming } from './entity-naming';
import { relationsOf } from './relations';

/** Options of `introspect`. */
export interface IntrospectOptions {
  /** The file to write. One that has been edited, or that `introspect` did not write, is never replaced. */
  readonly out?: string | undefined;
  /** PostgreSQL schemas or MySQL databases to read besides the connection's own. */
  readonly schemas?: readonly string[] | undefined;
  /** `'0.1'` keeps the plurals and singulars of release 0.1 in the generated names. */
  readonly inflection?: Inflection | undefined;
}

/** What `introspect` found. */
export interface Introspection {
  /** A TypeScript module with an entity and a table for each table and view, and all the tables as `tables`. */
  readonly source: string;
  /** The names of the tables and views. */
  readonly tables: readonly string[];
  /** What could not be declared exactly, and what was done instead. */
  readonly warnings: readonly string[];
}

function definitionOf(draft: TableDraft, drafts: readonly TableDraft[], naming: EntityNaming): TableDefinition {
  const { table, links } = draft;
  const parentOf = (key: ForeignKey): TableDraft => findTable(drafts, targetOf(key))!;
  const optionsOf = (key: ForeignKey): Pick<ReferenceDefinition, 'table' | 'name' | 'onDelete' | 'onUpdate'> => ({
    table: parentOf(key).variable,
    name: key.name || undefined,
    onDelete: key.onDelete,
    onUpdate: key.onUpdate,
  });
  // Columns join a composite reference in the table's order, so each names its own counterpart.
  const counterpartsOf = (key: ForeignKey): string[] | undefined =>
    key.columns.length === 1 && refersToKey(key, parentOf(key)) ? undefined : keysOf(parentOf(key), key.targetColumns);
  const isListed = ({ key, property }: TableDraft['links'][number]): boolean =>
    property === undefined && key.columns.length > 1;
  const columns = draft.columns.map((column): ColumnDefinition => ({
    ...column,
    references: links
      .filter((link) => !isListed(link) && link.key.columns.includes(column.name))
      .map(({ key, property }) => ({
        ...optionsOf(key),
        property,
        column: counterpartsOf(key)?.[key.columns.indexOf(column.name)],
      })),
  }));
  return {
    variable: draft.variable,
    name: table.name,
    schema: table.schema,
    view: isView(table),
    entity: { kind: 'new', name: draft.entity },
    accessor: draft.accessor,
    members: [...columns, ...relationsOf(draft, drafts, naming)],
    indexes: table.indexes
      .filter(({ statement }) => statement === undefined && !isView(table))
      .map(({ name, columns: on, unique, fullText, where }) => ({
        on: keysOf(draft, on),
        name: name || undefined,
        unique,
        fullText,
        where: where === undefined ? undefined : { sql: where },
      })),
    checks: table.checks
      .filter((check) => !draft.columns.some((column) => column.check === check))
      .map(({ name, condition }, i) => ({ name: name || `${table.name}_check_${i + 1}`, sql: condition })),
    foreignKeys: links.filter(isListed).map(({ key }) => ({
      ...optionsOf(key),
      columns: keysOf(draft, key.columns),
      targetColumns: counterpartsOf(key),
    })),
  };
}

function warningsAbout(table: CatalogTable): string[] {
  const label = labelOf(table);
  if (table.columns.length === 0) return [`${label} has no columns that can be read, so it is left out.`];
  return [
    ...(table.isUnpopulated ? [`${label} is a materialized view that cannot be read until it is refreshed.`] : []),
    ...(table.primaryKey.length === 0 && !isView(table)
      ? [`${label} has no primary key, so its entities can be read but not changed.`]
      : []),
    ...table.indexes
      .filter(({ statement }) => statement !== undefined)
      .map(({ name }) => `The index ${name} on ${label} cannot be declared. Migrations leave it alone.`),
  ];
}

/** Writes entities and tables for a database that exists. It changes nothing in the database. */
export async function introspect(db: Database, options: IntrospectOptions = {}): Promise<Introspection> {
  checkOptions('introspect', options, ['out', 'schemas', 'inflection']);
  const { out, schemas = [], inflection } = options;
  const naming = new EntityNaming(inflection);
  const introspection = await withMigrationSession(db, async (session) => {
    const live = await session.migrator.readCatalog(session, schemas);
    const empty = schemas.find((name) => name !== session.schema && !live.tables.some(({ schema }) => schema === name));
    if (empty !== undefined) throw new MigrationError(`The schema ${empty} does not exist, or has no tables.`);
    const found = live.tables.filter((table) => labelOf(table) !== HISTORY_TABLE);
    const tables = found.filter(({ columns }) => columns.length > 0);
    const warnings = found.flatMap(warningsAbout);
    const drafts = await draftsOf({ session, catalog: { ...live, tables }, warnings }, naming);
    if (out !== undefined && inflection === undefined) warnings.push(...(await correctedNameWarnings(drafts, out)));
    const definitions = drafts.map((draft) => definitionOf(draft, drafts, naming));
    return { source: emitTables(definitions, { tableList: 'tables' }), tables: tables.map(labelOf), warnings };
  });
  if (out !== undefined)
    await writeGeneratedFile(out, introspection.source, { command: 'sluice introspect', editable: true });
  return introspection;
}
