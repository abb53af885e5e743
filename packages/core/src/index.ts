/// <reference types="node" preserve="true" />

export { Database, type SequenceOptions } from './database/database';
export type { ConnectOptions, ConnectTarget } from './database/connect';
export type { DeleteOptions, UpdateOptions } from './database/table-writes';
export {
  validatorForCreate,
  validatorForPatch,
  type PatchValidator,
  type Validator,
} from './database/input-validation';
export { toJson } from './database/entity-json';
export { ddlOf, type Ddl } from './database/schema-tools';
export { beginTestTransaction, type TestTransaction } from './database/test-transaction';
export { Transactional, type TransactionalOptions } from './database/transactional-decorator';

export { entity, type EntityFactory } from './entity/proxy-entity';
export { mapped } from './entity/mapped-entity';
export type { Changes, Entity, EntityData, EntityType } from './schema/entity-type';

export { aliased, isTable, table } from './schema/table';
export { types, type ColumnTypes, type TableTypes } from './schema/column-types';
export {
  describeTable,
  type ColumnDescription,
  type ForeignKeyDescription,
  type TableDescription,
} from './schema/describe';
export type { ColumnBuilder, ForeignKeyAction, RelationBuilder } from './schema/column-builder';
export type { Binding } from './schema/binding-types';
export type { CollectionField, Fields, FieldsOf, ReferenceField } from './schema/field-types';
export type { HookContext, Hooks, TableOptions } from './schema/table-options';
export type {
  Column,
  ColumnsFrom,
  EntityOf,
  EntityTable,
  InsertRow,
  InsertValues,
  KeyOf,
  RowOf,
  Selectable,
  Table,
  TableOf,
  UpdateValues,
} from './schema/table-types';
export type { StandardSchema } from './values/json';
export type { DateSpelling, TypeDescription } from './values/value-type';

export {
  avg,
  avgDistinct,
  count,
  countDistinct,
  max,
  maxDistinct,
  min,
  minDistinct,
  sum,
  sumDistinct,
  type Aggregate,
} from './expression/aggregates';
export { caseOf, caseWhen, type Case } from './expression/case';
export {
  and,
  bound,
  coalesce,
  concat,
  defaultValue,
  exists,
  length,
  lower,
  not,
  notExists,
  now,
  or,
  scalar,
  sql,
  sqlFunction,
  upper,
} from './expression/functions';
export { arrays, hstores, matchAgainst } from './expression/vendor-functions';
export {
  cumeDist,
  denseRank,
  firstValue,
  lag,
  lastValue,
  lead,
  nthValue,
  ntile,
  percentRank,
  rank,
  rowNumber,
  type WindowFunction,
  type WindowOptions,
} from './expression/window';
export type { Condition, Expression } from './expression/expression';
export type { Ordering } from './expression/ordering';
export type { Predicate } from './expression/predicate';
export type { Subquery, Typed } from './expression/typed';

export { from, type Query, type QueryFrom } from './query/query';
export { cte, recursiveCte, type DerivedTable } from './query/derived';
export type { BatchOptions } from './query/batches';
export type { CursorPage, CursorRequest } from './query/keyset';
export type { LockOptions } from './query/locking';
export type { Page, PageRequest } from './query/offset-page';
export type { CompiledSql } from './query/reading';
export type { UpsertOptions } from './query/upsert';

export type { EntitySequence } from './sequence/entity-sequence';
export type { ParameterValues, PreparedSequence } from './sequence/prepared-sequence';
export type { Grouping } from './sequence/grouping';
export type { Loaded, Refinement } from './sequence/include-types';

export type { IsolationLevel } from './dialects/dialect';
export type { TableSchema } from './dialects/table-schema';
export type { Limits } from './execution/context';
export type { QueryEvent, TransactionEvent } from './execution/events';
export type { StreamOptions } from './execution/stream';
export type { RetryOptions } from './transactions/retry';
export type { Scope, TransactionOptions, UnitOfWorkOptions } from './transactions/transactions';
export type { UnitOfWork } from './transactions/unit-of-work';

export {
  CheckError,
  CommitUnknownError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  ForeignKeyError,
  InvalidValueError,
  LockTimeoutError,
  NotFoundError,
  NotLoadedError,
  NotNullError,
  QueryAbortedError,
  QueryTimeoutError,
  SerializationError,
  SluiceError,
  StaleEntityError,
  StoredValueError,
  TransactionError,
  UnsupportedError,
  UsageError,
} from './errors/errors';
export { ValidationError, type ValidationIssue } from './database/validation-error';
