import { queryBuilders } from '../../connection/knex/query-builders';
import type { Dialect, Operations } from '../../ports/dialect';
import { loose } from '../../sql/compiler/loose';
import type { Renderer } from '../../sql/compiler/renderer';
import {
  aggregateCall,
  hasFraction,
  isPlainText,
  jsonPathText,
  lacking,
  standardOperations,
} from '../../sql/compiler/standard-sql';
import type { OperationNode, ParamNode } from '../../sql/tree/node';
import { onDemand } from '../../support/on-demand';
import { isDated, isInteger, type ValueType } from '../../types/value-type';
import { SqliteDdlWriter } from './ddl-writer';
import { translateSqliteError } from './errors';
import { sqliteRowWriter } from './row-writer';
import { cast, now } from './sql/casts';
import { SqliteCompiler, type SqliteDriverTraits } from './sql/compiler';
import { listItems } from './sql/lists';
import { quote } from './sql/quote';
import { sumInUnits } from './sql/sums';
import { sqliteCodecs } from './storage';

export type { SqliteDriverTraits };

const LABEL = 'SQLite';

/** SQLite computes decimals as doubles. Rounding to the scale brings back the exact result. */
const rounded = (sql: string, { kind, scale }: ValueType): string | undefined =>
  kind === 'decimal' && scale ? `round(${sql}, ${scale})` : undefined;

const pathOf = ({ args }: OperationNode, renderer: Renderer): string =>
  renderer.placeholder(args[1] as ParamNode, jsonPathText, 'path');
const JSON_TYPES: Partial<Record<string, string>> = {
  double: "'integer', 'real'",
  boolean: "'true', 'false'",
  text: "'text'",
};

const operations: Operations = {
  ...standardOperations,
  inList: ([subject], { args }, renderer) => loose(`${subject} in (${listItems(args[1] as ParamNode, renderer)})`),
  sameCharacters: ([stored, text]) => loose(`${stored} = ${text} collate binary`),
  like: ([subject, pattern]) => loose(`${subject} like ${pattern} escape '\\'`),
  ilike: ([subject, pattern], { option }) => loose(`${subject} like ${pattern} escape '${option ? '!' : '\\'}'`),
  contains: ([subject, , text]) => loose(`instr(${subject}, ${text}) > 0`),
  startsWith: ([subject, , text]) => loose(`instr(${subject}, ${text}) = 1`),
  endsWith: ([subject, , text]) => loose(`substr(${subject}, length(${subject}) - length(${text}) + 1) = ${text}`),
  arithmetic: ([left, right], { option, type }) => {
    if (isInteger(type)) return loose(`${left} ${option} ${right}`);
    // A double or decimal without a fraction may be held as an integer, which would divide as one.
    const dividend = option === '/' ? `1.0 * ${left}` : left;
    const sql = option === '%' ? `mod(${left}, ${right})` : `${dividend} ${option} ${right}`;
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

/** For a connection under `pragma case_sensitive_like`. */
const ilikeByLowering: Operations['ilike'] = ([subject, pattern], node, renderer) =>
  operations.ilike([`lower(${subject})`, `lower(${pattern})`], node, renderer);

export function sqliteDialect(traits: SqliteDriverTraits, likeIgnoresCase: boolean): Dialect {
  const builders = { reads: queryBuilders('sqlite3', quote), writes: onDemand(() => queryBuilders('postgres', quote)) };
  const dialect: Dialect = {
    name: 'sqlite',
    label: LABEL,
    maxParameters: 32_766,
    numbersParameters: false,
    returnsOldRows: false,
    nullsSortHigh: false,
    locksRows: false,
    operations: likeIgnoresCase ? operations : { ...operations, ilike: ilikeByLowering },
    ddl: new SqliteDdlWriter(LABEL, quote),
    rowWriter: sqliteRowWriter,
    createCompiler: (options) => new SqliteCompiler(dialect, builders, options, traits),
    quote,
    codec: sqliteCodecs(traits.hasBigInt),
    parameter(placeholder, { kind }) {
      if (kind === 'decimal') return `cast(${placeholder} as numeric)`;
      return kind === 'long' && !traits.hasBigInt ? `cast(${placeholder} as integer)` : placeholder;
    },
    explain: (sql) => `explain query plan ${sql}`,
    // A deferred transaction that turns to writing fails at once when the file is busy, instead of waiting.
    begin: ({ readOnly }) => (readOnly ? ['pragma query_only = on', 'begin'] : ['begin immediate']),
    afterTransaction: ({ readOnly }) => (readOnly ? ['pragma query_only = off'] : []),
    translateError: translateSqliteError,
  };
  return dialect;
}
