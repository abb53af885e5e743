import type { Edit } from './planted-breaks';

const DATABASE = 'core/database/database.d.ts';

/** Each change that no program can trip over has a title, and its edits to the declarations of release 0.1. */
export const ADDITIONS: readonly (readonly [title: string, ...edits: Edit[]])[] = [
  ['an export', ['core/index.d.ts', /$/, 'export declare function added(): void;']],
  ['a subpath', ['package.json', '"exports": {', '$& "./more": { "types": "./core/index.d.ts" },']],
  ['a value for a type', ['core/index.d.ts', 'export type { UnitOfWork }', 'export { UnitOfWork }']],
  ['a method of a class that functions accept', [DATABASE, 'close():', 'ping(): Promise<void>; $&']],
  ['a method of expressions', ['core/expression/expression.d.ts', 'asc():', 'abs(): Expression<T, S>; $&']],
  ['a method of entities', ['core/schema/', 'discardChanges(): void;', '$& isNew(): boolean;']],
  ['a method of fields', ['core/', /interface (Reference|Collection)Field<E> \{/g, '$& added(): void;']],
  ['a tool for migrations', ['migrations/', 'interface MigrationTools {', '$& readonly log: () => void;']],
  [
    'a column type',
    ['core/', 'readonly text: Maker<E, string>;', '$& readonly vector: Maker<E, number[]>;'],
    ['core/', 'type ValueKind = ', "$&'vector' | "],
  ],
  [
    'a member of results and events',
    ['core/', /interface (Page<T>|QueryEvent|TransactionEvent) \{/g, '$& readonly added: number;'],
  ],
  ['a word in a result', [DATABASE, "dialect(): 'postgres'", "$& | 'oracle'"]],
  ['an optional parameter', ['core/', 'function now()', 'function now(zone?: string)']],
  [
    'an optional option',
    [
      'core/',
      /interface (BatchOptions|JoinOptions<R>|TransactionOptions extends Limits) \{/g,
      '$& readonly added?: string;',
    ],
  ],
  ['a choice for an option', ['core/query/locking.d.ts', "'wait' | 'nowait' |", "$& 'briefly' |"]],
  [
    'an overload in front',
    ['core/', 'export declare function scalar<T>', 'export declare function scalar(sql: string, n: number): void; $&'],
  ],
  ['an argument for a callback', ['core/', 'action: (entity: R, index: number', '$&, total: number']],
  [
    'a type parameter with a default',
    ['core/', 'interface CursorPage<T>', 'interface CursorPage<T, Cursor = string>'],
    ['core/', 'nextCursor: string', 'nextCursor: Cursor'],
  ],
  [
    'a type parameter for a plain function',
    ['core/', 'function toJson(entity: object)', 'function toJson<E extends object>(entity: E)'],
  ],
  ['a wider parameter', ['core/', 'limit(rows: number)', 'limit(rows: number | bigint)']],
  [
    'a wider type argument',
    ['core/', 'matchAgainst(columns: Typed<string | null>', 'matchAgainst(columns: Typed<string | number | null>'],
  ],
  ['a wider constraint', ['core/', 'eachSumBy<V extends Numeric>', 'eachSumBy<V extends Numeric | boolean>']],
  [
    'an iterable for an array',
    ['core/', 'createTypes(tables: readonly TableSchema[])', 'createTypes(tables: Iterable<TableSchema>)'],
  ],
  [
    'an optional parameter for a rest parameter',
    ['core/', ' count(...predicate: Optional<T>)', ' count(predicate?: Predicate<FieldsOf<T>>)'],
  ],
  ['a parameter that becomes optional', ['core/', 'offset(rows: number)', 'offset(rows?: number)']],
  ['a narrower result', ['core/', 'find(values: Values): Promise<R | undefined>', 'find(values: Values): Promise<R>']],
  [
    'a subclass as a result',
    [
      'core/',
      'function defaultValue(): Expression<',
      "function defaultValue(): import('../schema/table-types').Column<",
    ],
  ],
  ['a result where there was none', ['core/unit-of-work/unit-of-work.d.ts', /(attach\(.*\)): void/, '$1: number']],
  ['other private members', [DATABASE, 'private readonly loader;', 'private readonly first; private second;']],
  [
    'other names for hidden types',
    ['core/', /\b(Selected|JoinOptions|Compared|ColumnShape|TableWrites|SqlType)\b/g, '$1Renamed'],
  ],
  ['other names for brands', ['core/', /\b(TYPES|META)\b/g, '$1_RENAMED']],
  ['more inside a brand', ['core/expression/typed.d.ts', 'readonly source: S;', '$& readonly added: true;']],
  [
    'other names for parameters',
    ['core/', 'outsideTransaction<T>(work: () => T): T', 'outsideTransaction<Out>(job: () => Out): Out'],
  ],
  ['a property for a method', [DATABASE, 'close(): Promise<void>', 'readonly close: () => Promise<void>']],
  [
    'members that move out of base classes',
    ['core/sequence/sequence-writes.d.ts', ' clear(): Promise<number>;', ''],
    ['core/sequence/entity-sequence.d.ts', / extends SequenceWrites<T, R> \{/, ' { clear(): Promise<number>;'],
    [
      'core/sequence/entity-sequence.d.ts',
      /$/,
      'export interface EntitySequence<T extends EntityTable, R = EntityOf<T>> extends SequenceWrites<T, R> {}',
    ],
  ],
];
