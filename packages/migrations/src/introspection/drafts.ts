import { inflect } from 'sluice-orm/codegen';
import {
  type CatalogTable,
  findTable,
  type ForeignKey,
  labelOf,
  overlaps,
  sameList,
  sameSet,
  type TableName,
  targetOf,
} from 'sluice-orm/internal';
import { isDeclarable } from '../catalog/declarable-keys';
import { type ReadColumn, readColumn, type Reading } from './columns';
import type { EntityNaming } from './entity-naming';
import { Names } from './names';

/**
 * A `CatalogTable` with the names that the generated code gives to it and its parts. Every table needs its names before
 * any `TableDefinition` can be written, since those refer to each other.
 */
export interface TableDraft extends TableName {
  readonly table: CatalogTable;
  readonly entity: string;
  readonly variable: string;
  readonly accessor: string;
  readonly properties: Names;
  readonly columns: readonly (ReadColumn & { readonly key: string })[];
  readonly links: readonly Link[];
}

export interface Link {
  readonly key: ForeignKey;
  /** The property that holds the entity referred to, if there can be one. */
  readonly property: string | undefined;
}

export const keysOf = ({ columns }: TableDraft, names: readonly string[]): string[] =>
  names.map((name) => columns.find((column) => column.name === name)!.key);

/** A column that is shared among references, or computed, cannot follow the assignment of one of them. */
function canBeProperty(
  key: ForeignKey,
  table: CatalogTable,
  keys: readonly ForeignKey[],
  { catalog }: Reading,
): boolean {
  const target = findTable(catalog.tables, targetOf(key))!;
  const keyLeadsOn = target.foreignKeys.some(({ columns }) => overlaps(columns, target.primaryKey));
  return (
    target.primaryKey.length > 0 &&
    !keys.some((other) => other !== key && overlaps(other.columns, key.columns)) &&
    !table.columns.some(({ name, computed }) => computed !== undefined && key.columns.includes(name)) &&
    // Keys that are made of each other's entities could go round in a circle.
    !(keyLeadsOn && overlaps(key.columns, table.primaryKey))
  );
}

/** `manager_id` gives `manager`. A column without such an ending, like `reports_to`, lends its whole name. */
function propertyFor(
  { columns, targetTable }: ForeignKey,
  columnKey: string,
  properties: Names,
  naming: EntityNaming,
): string {
  const target = inflect.camelCase(naming.entityOf(targetTable));
  if (columns.length > 1 || columnKey === 'id') return properties.take(target);
  const stem = columnKey.replace(/(?<=.)Id$/, '');
  return stem === columnKey ? columnKey : properties.take(stem, target, `${stem}Reference`);
}

async function draftOf(
  table: CatalogTable,
  reading: Reading,
  naming: EntityNaming,
  topLevel: Names,
  accessors: Names,
): Promise<TableDraft> {
  const { catalog, session, warnings } = reading;
  const properties = Names.ofProperties();
  const columns: TableDraft['columns'][number][] = [];
  for (const column of table.columns)
    columns.push({
      ...(await readColumn(table, column, reading)),
      key: properties.take(inflect.camelCase(column.name)),
    });

  const keys = table.foreignKeys.filter((key) => isDeclarable(key, table, catalog, session.migrator));
  for (const key of table.foreignKeys.filter((each) => !keys.includes(each))) {
    warnings.push(
      `The foreign key on ${labelOf(table)} (${key.columns.join(', ')}) is left out: ${labelOf(targetOf(key))} was not read, or has no unique key of that type.`,
    );
  }
  const links = keys.map((key) => {
    const { key: columnKey } = columns.find(({ name }) => name === key.columns[0])!;
    return {
      key,
      property: canBeProperty(key, table, keys, reading) ? propertyFor(key, columnKey, properties, naming) : undefined,
    };
  });

  const base = naming.entityOf(table.name);
  const entity = topLevel.take(base, inflect.pascalCase(table.schema ?? '') + base);
  const plural = naming.pluralOf(entity, table.name);
  const variable = topLevel.take(plural, `${entity}Table`);
  const accessor = accessors.take(inflect.camelCase(plural));
  return { schema: table.schema, name: table.name, table, entity, variable, accessor, properties, columns, links };
}

export async function draftsOf(reading: Reading, naming: EntityNaming): Promise<TableDraft[]> {
  const [topLevel, accessors] = [new Names(), Names.ofProperties()];
  const drafts: TableDraft[] = [];
  for (const table of reading.catalog.tables) drafts.push(await draftOf(table, reading, naming, topLevel, accessors));
  return drafts;
}

export const refersToKey = ({ targetColumns }: ForeignKey, target: TableDraft): boolean =>
  sameList(
    targetColumns,
    target.columns.filter(({ primaryKey }) => primaryKey).map(({ name }) => name),
  );

export const isUnique = ({ table }: TableDraft, columns: readonly string[]): boolean =>
  sameSet(table.primaryKey, columns) ||
  table.indexes.some(
    (index) => index.unique && (index.where ?? index.statement) === undefined && sameSet(index.columns, columns),
  );
