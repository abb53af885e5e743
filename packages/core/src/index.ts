/// <reference types="node" preserve="true" />

export { Database, type SequenceOptions } from './api/database';
export type { ConnectOptions, ConnectTarget } from './api/connect';
export type { DeleteOptions } from './api/writes/table-writes';
export type { UpdateOptions } from './api/writes/table-writes';
export {
  validatorForCreate,
  validatorForPatch,
  type PatchValidator,
  type Validator,
} from './api/validators/input-validation';
export { toJson } from './api/entity-json';
export { ddlOf } from './api/schema-tools';
export type { Ddl } from './ports/ddl';
export { beginTestTransaction, type TestTransaction } from './api/test-transaction';
export { Transactional, type TransactionalOptions } from './api/transactional-decorator';

export { entity, type EntityFactory } from './entity/kinds/proxy-entity';
export { mapped } from './entity/kinds/mapped-entity';
export type { Changes, Entity, EntityData, EntityType } from './schema/mapping/entity-type';

export { aliased, isTable } from './schema/tables/aliases';
export { table } from './api/table';
export { types, type ColumnTypes, type TableTypes } from './schema/tables/column-types';
export { defineType, type DefinedType } from './schema/tables/define-type';
export {
  describeTable,
  type ColumnDescription,
  type ForeignKeyDescription,
  type TableDescription,
} from './schema/tables/describe';
export type { ColumnBuilder, ForeignKeyAction, RelationBuilder } from './schema/tables/column-builder';
export type { Binding } from './schema/mapping/binding-types';
export type { CollectionField, Fields, FieldsOf, ReferenceField } from './schema/mapping/field-types';
export type { HookContext, Hooks, TableOptions } from './schema/tables/table-options';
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
} from './schema/tables/table-types';
export type { StandardSchema } from './types/json';
export type { DateSpelling, TypeDescription } from './types/value-type';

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
} from './sql/expressions/aggregates';
export { caseOf, caseWhen, type Case } from './sql/expressions/case';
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
} from './sql/expressions/functions';
export { arrays, hstores, matchAgainst } from './sql/expressions/vendor-functions';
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
} from './sql/expressions/window';
export type { Condition, Expression } from './sql/expressions/expression';
export type { Ordering } from './sql/expressions/ordering';
export type { Predicate } from './sql/expressions/predicate';
export type { Subquery, Typed } from './sql/expressions/typed';

export { from, type Query, type QueryFrom } from './api/query/query';
export { cte, recursiveCte, type DerivedTable } from './api/query/derived';
export type { BatchOptions } from './api/writes/batches';
export type { CursorPage, CursorRequest } from './api/query/keyset';
export type { LockOptions } from './api/query/locking';
export type { Page, PageRequest } from './api/query/offset-page';
export type { CompiledSql } from './rows/reading';
export type { UpsertOptions } from './rows/upsert';

export type { EntitySequence } from './api/sequence/entity-sequence';
export type { PlainSequence } from './api/sequence/plain/plain-sequence';
export type { Plain } from './api/sequence/plain/plain-types';
export type { ParameterValues, PreparedSequence } from './api/sequence/prepared-sequence';
export type { Grouping } from './api/sequence/grouping';
export type { Loaded, Refinement } from './api/sequence/includes/include-types';

export type { IsolationLevel } from './connection/transactions/mode';
export type { TableSchema } from './schema/ddl/table-schema';
export type { Limits } from './connection/context';
export type { QueryEvent, TransactionEvent } from './connection/events';
export type { StreamOptions } from './connection/streams/stream';
export type { RetryOptions } from './api/transactions/retry';
export type { Scope, TransactionOptions, UnitOfWorkOptions } from './api/transactions/transactions';
export type { UnitOfWork } from './api/transactions/unit-of-work';

export {
  CheckError,
  CommitUnknownError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  ExclusionError,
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
export { ValidationError, type ValidationIssue } from './api/validators/validation-error';
