import { refuseUnknownOptions } from 'sluice-orm/internal';
import type { ColumnOptions, HasManyOptions, ReferenceOptions, TableOptions } from './options';

/** Returns a function that throws for a misspelt option, and otherwise returns the options that it is given. */
function checking<Options extends object>(
  owner: string,
  names: Readonly<Record<keyof Options, true>>,
): (options: Options) => Options {
  return (options) => {
    refuseUnknownOptions(owner, options, Object.keys(names));
    return options;
  };
}

export const tableOptions = checking<TableOptions>('@Table', {
  name: true,
  schema: true,
  alias: true,
  view: true,
  ignore: true,
  fromRow: true,
});

export const columnOptions = checking<ColumnOptions>('@Column or @PrimaryKey', {
  name: true,
  propertyName: true,
  type: true,
  length: true,
  precision: true,
  scale: true,
  storedAs: true,
  unsigned: true,
  asString: true,
  sqlType: true,
  members: true,
  element: true,
  converter: true,
  definedType: true,
  default: true,
  scoped: true,
  nullable: true,
  generated: true,
  generatedOnUpdate: true,
  unique: true,
  index: true,
  hidden: true,
  version: true,
  createdAt: true,
  updatedAt: true,
  deletedAt: true,
});

export const referenceOptions = checking<ReferenceOptions>('@References', {
  name: true,
  propertyName: true,
  nullable: true,
  unique: true,
  index: true,
  onDelete: true,
  onUpdate: true,
  join: true,
});

export const hasManyOptions = checking<HasManyOptions>('@HasMany', { by: true, owned: true });
