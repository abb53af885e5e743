export { Column, HasMany, Ignore, PrimaryKey, References, Table } from './decorators';
export type { ColumnOptions, Converter, HasManyOptions, ReferenceOptions, TableOptions } from './options';
export { tableOf } from './table-of';
export type { ClassTable, TableHints } from './table-types';
