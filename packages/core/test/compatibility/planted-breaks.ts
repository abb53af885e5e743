export type Edit = readonly [path: string, text: string | RegExp, replacement: string];

/** Each break has a title, the line that must report it, and its edits to the declarations of release 0.1. */
export const BREAKS: readonly (readonly [title: string, report: string, ...edits: Edit[]])[] = [
  ['a function is gone', 'sluice-orm: toJson is gone', ['core/index.d.ts', /export \{ toJson \}.*/, '']],
  ['a type is gone', 'sluice-orm: RowOf is gone', ['core/index.d.ts', ' RowOf,', '']],
  [
    'a class is exported as a type only',
    'sluice-orm: Database is no longer a value',
    ['core/index.d.ts', '{ Database,', '{ type Database,'],
  ],
  ['a subpath is gone', 'sluice-orm/express is gone', ['package.json', '"./express": {', '"./web": {']],
  [
    'a subpath is gone for old resolvers',
    'sluice-orm/codegen is gone from typesVersions',
    ['package.json', '"codegen": [', '"other": ['],
  ],
  ['a method is gone', 'sluice-orm: Database.usePrimary is gone', ['core/', 'usePrimary<T>(', 'onPrimary<T>(']],
  [
    'a method of a hidden base class is gone',
    'sluice-orm: EntitySequence.toSet is gone',
    ['core/', 'toSet():', 'asSet():'],
  ],
  [
    'a method is private',
    'sluice-orm: Database.close is gone',
    ['core/database/database.d.ts', 'close(): Promise<void>', 'private close'],
  ],
  ['a member of a namespace is gone', 'sluice-orm: sql.identifier is gone', ['core/', 'var identifier:', 'var name:']],
  [
    'a method of entities is gone',
    'sluice-orm: Entity.discardChanges is gone',
    ['core/schema/', 'discardChanges(): void;', ''],
  ],
  [
    'a method that only a computed type leads to is gone',
    'sluice-orm: CollectionField.none is gone',
    ['core/schema/field-types.d.ts', ' none(', ' no('],
  ],
  [
    'an option is gone',
    'sluice-orm: RetryOptions.onStale is gone',
    ['core/', 'readonly onStale?', 'readonly whenStale?'],
  ],
  [
    'an option of a hidden type is gone',
    'sluice-orm: EntitySequence.joinToString(options).postfix is gone',
    ['core/', 'readonly postfix?', 'readonly suffix?'],
  ],
  [
    'an option of an intersection is gone',
    'sluice-orm/migrations: migrateDown(options).steps is gone',
    ['migrations/', 'readonly steps?', 'readonly count?'],
  ],
  [
    'an option is required',
    'sluice-orm: PageRequest.page is now required',
    ['core/', 'readonly page?:', 'readonly page:'],
  ],
  [
    'a new option is required',
    'sluice-orm: CursorRequest.label is new and required',
    ['core/', 'interface CursorRequest {', '$& readonly label: string;'],
  ],
  [
    'an option loses a choice',
    'sluice-orm: LockOptions.wait no longer accepts "nowait"',
    ['core/query/locking.d.ts', "'wait' | 'nowait' |", "'wait' |"],
  ],
  [
    'a method narrows a parameter',
    'sluice-orm: Query.limit(rows) no longer accepts number',
    ['core/', 'limit(rows: number)', 'limit(rows: 1 | 2)'],
  ],
  [
    'a parameter narrows its type argument',
    'sluice-orm: matchAgainst(columns)<T> no longer accepts null',
    ['core/', 'matchAgainst(columns: Typed<string | null>', 'matchAgainst(columns: Typed<string>'],
  ],
  [
    'a parameter needs a subclass',
    'sluice-orm: countDistinct(value).over is new and required',
    ['core/', 'countDistinct: (value: Typed)', 'countDistinct: (value: Typed & { over(): void })'],
  ],
  [
    'a parameter needs an array',
    'sluice-orm: EntitySequence.addAll(entities) was Iterable<EntityOf<T>>, and is now EntityOf<T>[]',
    ['core/', ' addAll(entities: Iterable<EntityOf<T>>', ' addAll(entities: EntityOf<T>[]'],
  ],
  [
    'a parameter is gone',
    'sluice-orm: Database.sequenceOf(options) is gone',
    ['core/', 'table: T, options?: SequenceOptions', 'table: T'],
  ],
  [
    'a parameter is required',
    'sluice-orm: Query.locking(options) is now required',
    ['core/query/query.d.ts', 'locking(options?:', 'locking(options:'],
  ],
  [
    'a new parameter is required',
    'sluice-orm: now(zone) is new and required',
    ['core/', 'function now()', 'function now(zone: string)'],
  ],
  [
    'a method needs a certain receiver',
    'sluice-orm: Ordering.nullsLast(this) was unknown, and is now Date',
    ['core/', 'nullsLast():', 'nullsLast(this: Date):'],
  ],
  [
    'an overload is gone',
    'sluice-orm/decorators: References(options) no longer accepts ReferenceOptions',
    ['decorators/', /export declare function References\(options.*/, ''],
    ['decorators/', 'References(target: () => Class', 'References(target?: () => Class'],
  ],
  [
    'a callback gets less',
    'sluice-orm: EntitySequence.forEach(action)(index) is gone',
    ['core/', 'action: (entity: R, index: number)', 'action: (entity: R)'],
  ],
  [
    'a callback must return more',
    'sluice-orm: Hooks.afterCommit() was any, and is now number',
    ['core/', 'afterCommit?: Callback<[', 'afterCommit?: Counting<['],
    ['core/schema/table-options.d.ts', /$/, 'type Counting<Args extends unknown[]> = (...args: Args) => number;'],
  ],
  [
    'a constraint is narrower',
    'sluice-orm: Grouping.eachSumBy<V> no longer accepts string',
    ['core/', 'eachSumBy<V extends Numeric>', 'eachSumBy<V extends number | bigint | null>'],
  ],
  [
    'a function needs another type argument',
    'sluice-orm: scalar<U> is new and required',
    ['core/', 'function scalar<T>', 'function scalar<T, U>'],
  ],
  [
    'a type needs another type argument',
    'sluice-orm: Scope<T> is new and required',
    ['core/', /\bScope(?= \| undefined|, work)/g, 'Scope<unknown>'],
    ['core/', 'type Scope =', 'type Scope<T> ='],
  ],
  [
    'a type parameter loses its default',
    'sluice-orm/decorators: TableOptions<E> has lost its default',
    ['decorators/', 'interface TableOptions<E = object>', 'interface TableOptions<E>'],
  ],
  [
    'a type parameter stops keeping literals',
    'sluice-orm: Query.select<Next> is no longer const',
    ['core/', ' select<const Next', ' select<Next'],
  ],
  [
    'a result may be absent',
    'sluice-orm: PreparedSequence.first() may now be undefined',
    ['core/', 'first(values: Values): Promise<R>', 'first(values: Values): Promise<R | undefined>'],
  ],
  [
    'a result has another type argument',
    'sluice-orm: Grouping.eachMinBy() may now be K',
    ['core/', /(eachMinBy<V>.*Map<K, )V \| null/, '$1K | null'],
  ],
  [
    'an expression may be null',
    'sluice-orm: ntile()<T> may now be null',
    ['core/', '(buckets: number) => WindowFunction<number>', '(buckets: number) => WindowFunction<number | null>'],
  ],
  [
    'a result is no promise',
    'sluice-orm: UnitOfWork.flushChanges() was Promise<number>, and is now number',
    ['core/unit-of-work/unit-of-work.d.ts', 'flushChanges(): Promise<number>', 'flushChanges(): number'],
  ],
  ['a result loses a member', 'sluice-orm: Page.pageCount is gone', ['core/', 'readonly pageCount: number;', '']],
  [
    'a member of a result is optional',
    'sluice-orm: CompiledSql.values may now be absent',
    ['core/query/reading.d.ts', 'readonly values:', 'readonly values?:'],
  ],
  [
    'a result cannot be changed',
    'sluice-orm: CursorPage.items was T[], and is now readonly T[]',
    ['core/query/keyset.d.ts', 'items: T[]', 'items: readonly T[]'],
  ],
  [
    'a result loses a word',
    'sluice-orm/migrations: MigrationStatus.state no longer gives "edited"',
    ['migrations/', " | 'edited'", ''],
  ],
  [
    'a result is any',
    'sluice-orm: describeTable() was TableDescription, and is now any',
    ['core/', 'TableOf): TableDescription', 'TableOf): any'],
  ],
  [
    'a type does not resolve',
    'sluice-orm: exists(query) refers to a type that does not resolve',
    ['core/', 'function exists(query: Subquery', 'function exists(query: Missing'],
  ],
  [
    'a type guard is a plain test',
    'sluice-orm: isTable() is no longer a type guard',
    ['core/', 'value is TableOf', 'boolean'],
  ],
  [
    'a constructor is private',
    'sluice-orm: ValidationError can no longer be constructed',
    ['core/database/validation-error.d.ts', 'constructor(', 'private constructor('],
  ],
  [
    'an error leaves its family',
    'sluice-orm: CommitUnknownError no longer extends ConnectionError',
    ['core/', 'CommitUnknownError extends ConnectionError', 'CommitUnknownError extends DatabaseError'],
  ],
  [
    'a conditional type gives something else',
    'Returned is computed differently',
    ['core/', /(type Returned<S> = .*)\? number/, '$1? string'],
  ],
  [
    'a mapped type needs all its keys',
    'UpdateValues is computed differently',
    ['core/', '[K in Writable<T>]?: Operand', '[K in Writable<T>]: Operand'],
  ],
];
