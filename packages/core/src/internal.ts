// For the other packages of Sluice only. Nothing here is promised to stay.

export { fileOfUrl } from './api/connection-config';
export { withDepartingReader } from './api/departing-reader';
export { withMigrationSession } from './api/migration-sessions';
export {
  type Catalog,
  type Check,
  type Column,
  countsUp,
  findTable,
  type ForeignKey,
  type Index,
  isView,
  labelOf,
  type LiveCatalog,
  named,
  overlaps,
  sameList,
  sameSet,
  sameTable,
  startsWith,
  type CatalogTable,
  type TableName,
  targetOf,
} from './catalog/catalog';
export {
  familyOf,
  innermost,
  isInlineEnum,
  isInteger,
  isTemporal,
  isText,
  type Kind,
  parseType,
  readType,
  sameSqlType,
  type SqlType,
  typeOfColumn,
  type TypeSyntax,
} from './catalog/column-types';
export type { Rename, Respelling } from './catalog/data-changes';
export type { MigrationSession } from './catalog/migration-session';
export { constantOf, membershipOf, mentions, normalized, withNamesReplaced } from './catalog/parsing/expressions';
export type { Syntax } from './catalog/parsing/tokens';
export {
  type ColumnChange,
  type Difference,
  type SchemaChange,
  schemaChange,
  type TableChange,
} from './catalog/schema-change';
export { comment } from './catalog/scripts/code';
export type { Script } from './catalog/scripts/script';
export type { KnexQuery } from './connection/knex/client';
export { listed, messageOf, MigrationError } from './errors/migration-error';
export { assertOptionsObject, refuseUnknownOptions } from './errors/options';
export type { Migrator, Observation, TableEdits } from './ports/migrator';
export { keepClassNames } from './support/class-names';
export { snakeCase } from './support/snake-case';
export { escapeInvisible, exportedConstants, indented, indentedBlock } from './support/source-text';
export { SPELLINGS } from './types/date-spellings';
export type { Shape } from './types/kind';
export { KIND_NAMES, KINDS, kindsWithShape } from './types/kinds/index';
export { DefinedType } from './schema/tables/define-type';
