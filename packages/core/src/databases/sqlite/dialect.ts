import { unsupported } from '../../errors/unsupported';
import type { Dialect, Operations } from '../../ports/dialect';
import type { DdlDialect } from '../../schema/ddl/ddl';
import { createBuilder } from '../../sql/compiler/builder';
import { loose } from '../../sql/compiler/loose';
import type { Renderer } from '../../sql/compiler/renderer';
import {
  aggregateCall,
  hasFraction,
  isPlainText,
  jsonList,
  jsonPathText,
  lacking,
  quoteText,
  quoteWith,
  standardOnConflict,
  standardOperations,
} from '../../sql/compiler/standard-sql';
import { isOperation, type Node, type OperationNode, type ParamNode } from '../../sql/tree/node';
import { isBinary, isDated, isFloating, isInteger, type ValueType } from '../../types/value-type';
import { translateSqliteError } from './errors';
import { cast, now } from './sql/casts';
import { referrersSql } from './sql/referrers';
import { ascendingKeySql } from './sql/rowid';
import { sqliteCodecs, sqlType } from './storage';

const SQLITE = { label: 'SQLite' };

const ddl: DdlDialect = {
  transactional: true,
  supportsEnumTypes: false,
  supportsPartialIndexes: true,
  supportsFullTextIndexes: false,
  inlinesConstraints: true,
  tableSuffix: '',
  referrersSql,
  sqlType,
  literal: (value) =>
    Buffer.isBuffer(value)
      ? `x'${value.toString('hex')}'`
      : typeof value === 'string'
        ? quoteText(value)
        : String(value),
  // Without AUTOINCREMENT a deleted row's key is used again, and an old entity would write to the new row.
  autoIncrement: () => 'integer not null primary key autoincrement',
  defaultValue: (sql, _, isLiteral) => (isLiteral ? sql : `(${sql})`),
  dropTables: (names, cyclic) => [
    ...(cyclic.length > 0 ? [{ sql: 'pragma defer_foreign_keys = on' }] : []),
    ...names.map((name) => ({ sql: `drop table if exists ${name}` })),
  ],
};

/** SQLite computes decimals as doubles. Rounding to the scale brings back the exact result. */
const rounded = (sql: string, { kind, scale }: ValueType): string | undefined =>
  kind === 'decimal' && scale ? `round(${sql}, ${scale})` : undefined;

/** Summed in units of its last digit, a decimal gathers no rounding error. */
function sumInUnits({ args, option, type: { kind, scale } }: OperationNode, renderer: Renderer): string | undefined {
  if (kind !== 'decimal' || !scale || scale > 15) return undefined;
  const [operand, window] = args.map((arg) => renderer.sql(arg));
  return aggregateCall('sum', option, `cast(round(${operand} * 1e${scale}) as integer)`, window);
}

function output(hasBigInt: boolean, node: Node, renderer: Renderer): string {
  const { kind, scale } = node.type;
  // As text, a total keeps the digits that a double has no room for.
  const units = isOperation(node, 'sum') ? sumInUnits(node, renderer) : undefined;
  if (units) return `${units} || 'e-${scale}'`;
  const sql = renderer.sql(node);
  if (hasBigInt) return sql;
  if (kind === 'long') return `cast(${sql} as text)`;
  return kind === 'decimal' ? `iif(typeof(${sql}) = 'integer', cast(${sql} as text), ${sql})` : sql;
}

const pathOf = ({ args }: OperationNode, renderer: Renderer): string =>
  renderer.placeholder(args[1] as ParamNode, jsonPathText, 'path');
const JSON_TYPES: Partial<Record<string, string>> = {
  double: "'integer', 'real'",
  boolean: "'true', 'false'",
  text: "'text'",
};

const operations: Operations = {
  ...standardOperations,
  inList: ([subject], { args }, renderer) => {
    const list = args[1] as ParamNode;
    const { encode } = renderer.dialect.codec(list.type);
    const item = isBinary(list.type)
      ? 'unhex(value)'
      : list.type.kind === 'decimal'
        ? 'cast(value as numeric)'
        : // JSON spells a large double as a whole number, which would be read as another one.
          isFloating(list.type)
          ? 'cast(value as real)'
          : 'value';
    if (renderer.inline)
      return loose(
        `${subject} in (${(list.value as never[]).map((value) => renderer.typed(ddl.literal(encode(value)), list.type)).join(', ')})`,
      );
    return loose(
      `${subject} in (select ${item} from json_each(${renderer.placeholder(list, (values: unknown[]) => jsonList(values, encode))}))`,
    );
  },
  like: ([subject, pattern]) => loose(`${subject} like ${pattern} escape '\\'`),
  ilike: ([subject, pattern], { option }) => loose(`${subject} like ${pattern} escape '${option ? '!' : '\\'}'`),
  contains: ([subject, , text]) => loose(`instr(${subject}, ${text}) > 0`),
  startsWith: ([subject, , text]) => loose(`instr(${subject}, ${text}) = 1`),
  endsWith: ([subject, , text]) => loose(`substr(${subject}, length(${subject}) - length(${text}) + 1) = ${text}`),
  arithmetic: ([left, right], { option, type }) => {
    if (isInteger(type)) return loose(`${left} ${option} ${right}`);
    // A double or decimal without a fraction may be held as an integer, which would divide as one.
    const sql =
      option === '%' ? `mod(${left}, ${right})` : `${option === '/' ? `1.0 * ${left}` : left} ${option} ${right}`;
    return rounded(sql, type) ?? loose(sql);
  },
  length: ([text]) => `length(${text})`,
  // SQLite would store any fraction, and a date in any spelling, in any column.
  assign: (_, { args: [value], type }, renderer) => {
    const from = value!.type;
    if (hasFraction(from) && from.scale !== 0 && (isInteger(type) || type.scale === 0))
      return `round(${renderer.bare(value!)})`;
    if (isDated(type) && (isPlainText(from) || (isDated(from) && from.kind !== type.kind)))
      return `coalesce(${cast(renderer.sql(value!), from, type)}, ${renderer.sql(value!)})`;
    return rounded(renderer.bare(value!), type) ?? renderer.render(value!);
  },
  cast: ([value], { type, args: [source] }) => cast(value!, source!.type, type),
  now: (_, { type }) => now(type),
  default: lacking('setting a column to a default that its table does not declare'),
  sum: ([operand, window], node, renderer) => {
    const units = sumInUnits(node, renderer);
    return units ? loose(`${units} / 1e${node.type.scale}`) : aggregateCall('sum', node.option, operand, window);
  },
  jsonPath: ([root], node, renderer) => `nullif(${root} -> ${pathOf(node, renderer)}, 'null')`,
  jsonScalar: ([root], node, renderer) => {
    const path = pathOf(node, renderer);
    if (node.option === 'any') return loose(`${root} ->> ${path}`);
    return `case when json_type(${root}, ${path}) in (${JSON_TYPES[node.type.kind]}) then ${root} ->> ${path} end`;
  },
  jsonContains: lacking('jsonContains'),
};

/** What differs between SQLite's drivers, and shows in the SQL. */
export interface SqliteDriverTraits {
  /** It binds and reads 64-bit integers as `bigint`. Otherwise they travel as text. */
  readonly hasBigInt: boolean;
  /** It gives a row as an array. Otherwise outputs are labelled by their position. */
  readonly givesArrays: boolean;
}

export function sqliteDialect({ hasBigInt, givesArrays }: SqliteDriverTraits): Dialect {
  return {
    name: 'sqlite',
    label: SQLITE.label,
    builder: createBuilder('sqlite3'),
    maxParameters: 32_766,
    numbersParameters: false,
    labelsOutputs: !givesArrays,
    supportsFullJoin: true,
    supportsReturning: { insert: true, update: true, delete: true },
    returnsOldRows: false,
    nullsSortHigh: false,
    readsWrittenTable: true,
    groupValue: {},
    // An update with FROM works out all its values first.
    beforeWriting: 'from (select 1)',
    recursionPrefix: '',
    recursionHint: '',
    batching: 'each',
    keyStepSql: undefined,
    ascendingKeySql,
    noLimit: 'limit -1',
    explain: 'explain query plan',
    locksRows: false,
    operations,
    ddl,
    // In double quotes, the name of a column that does not exist may be read as a string.
    quote: quoteWith('`'),
    codec: sqliteCodecs(hasBigInt),
    parameter: (placeholder, { kind }) =>
      kind === 'decimal'
        ? `cast(${placeholder} as numeric)`
        : kind === 'long' && !hasBigInt
          ? `cast(${placeholder} as integer)`
          : placeholder,
    output: (node, renderer) => output(hasBigInt, node, renderer),
    // A writing transaction holds the whole file, which is every row's lock.
    lock: ({ wait }) => (wait === 'wait' ? '' : unsupported(SQLITE, `locks with ${wait}`)),
    onConflict: standardOnConflict,
    orderAssignments: (set) => set,
    // A deferred transaction that turns to writing fails at once when the file is busy, instead of waiting.
    begin: ({ readOnly }) => (readOnly ? ['pragma query_only = on', 'begin'] : ['begin immediate']),
    afterTransaction: ({ readOnly }) => (readOnly ? ['pragma query_only = off'] : []),
    translateError: translateSqliteError,
  };
}
