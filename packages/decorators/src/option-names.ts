import { UsageError } from 'sluice-orm';
import type { ColumnOptions, HasManyOptions, ReferenceOptions, TableOptions } from './options';

/** Makes a function that gives its options back, unless one is misspelt and so would silently do nothing. */
function only<Options extends object>(
  owner: string,
  names: Readonly<Record<keyof Options, true>>,
): (options: Options) => Options {
  return (options) => {
    const unknown = Object.keys(options).find((name) => !Object.hasOwn(names, name));
    if (unknown === undefined) return options;
    throw new UsageError(
      `${JSON.stringify(unknown)} is not an option of ${owner}. Its options are ${Object.keys(names).join(', ')}.`,
    );
  };
}

export const tableOptions = only<TableOptions>('@Table', {
  name: true,
  schema: true,
  alias: true,
  view: true,
  ignore: true,
  fromRow: true,
});

export const columnOptions = only<ColumnOptions>('@Column or @PrimaryKey', {
  name: true,
  propertyName: true,
  type: true,
  length: true,
  precision: true,
  scale: true,
  storedAs: true,
  sqlType: true,
  members: true,
  element: true,
  converter: true,
  default: true,
  scoped: true,
  nullable: true,
  generated: true,
  unique: true,
  index: true,
  hidden: true,
  version: true,
  createdAt: true,
  updatedAt: true,
  deletedAt: true,
});

export const referenceOptions = only<ReferenceOptions>('@References', {
  name: true,
  propertyName: true,
  nullable: true,
  unique: true,
  index: true,
  onDelete: true,
  onUpdate: true,
  join: true,
});

export const hasManyOptions = only<HasManyOptions>('@HasMany', { by: true, owned: true });
