import { queryBuilders } from '../../connection/knex/query-builders';
import { unsupported } from '../../errors/unsupported';
import type { Dialect, Operations } from '../../ports/dialect';
import { loose } from '../../sql/compiler/loose';
import type { Renderer } from '../../sql/compiler/renderer';
import { aggregateCall, jsonPathText, standardOperations } from '../../sql/compiler/standard-sql';
import type { OperationNode, ParamNode } from '../../sql/tree/node';
import { isFloating, isInteger, isNumeric } from '../../types/value-type';
import { MysqlDdlWriter } from './ddl-writer';
import { translateMysqlError } from './errors';
import { mysqlRowWriter } from './row-writer';
import { cast } from './sql/casts';
import { isJsonEquality } from './sql/compiler';
import { comparedOnMariaDb, comparedOnMysql, type ComparedValue, isRespelled } from './sql/declared-types';
import { withVaryingAggregates } from './sql/distinct-groups';
import { mariaDbListItems, mysqlListItems } from './sql/lists';
import { MariaDbCompiler, withoutRecursionSetting } from './sql/mariadb-compiler';
import { MysqlCompiler } from './sql/mysql-compiler';
import { orderingOperations } from './sql/ordering';
import { mariaDbSortRules, mysqlSortRules } from './sql/sort-rules';
import { castType, parameter, quote } from './sql/spelling';
import { mysqlCodec as codec } from './storage';

const MYSQL = { label: 'MySQL' };
const MARIADB = { label: 'MariaDB' };

/** MariaDB cannot parse a path with such a key, and answers NULL instead of failing. */
function mariaDbPathText(steps: readonly (string | number)[]): string {
  if (steps.some((step) => String(step).startsWith('-')))
    unsupported(MARIADB, 'JSON keys that start with a minus sign');
  return jsonPathText(steps);
}

function jsonPathOperations(pathText: typeof jsonPathText): Pick<Operations, 'jsonPath' | 'jsonScalar'> {
  const jsonAt = (root: string | undefined, { args }: OperationNode, renderer: Renderer): string =>
    `json_extract(${root}, ${renderer.placeholder(args[1] as ParamNode, pathText, 'path')})`;
  return {
    jsonPath: ([root], node, renderer) =>
      `if(json_type(${jsonAt(root, node, renderer)}) = 'NULL', null, ${jsonAt(root, node, renderer)})`,
    jsonScalar: ([root], node, renderer) => {
      const json = jsonAt(root, node, renderer);
      const text = `json_unquote(${json})`;
      if (node.option === 'any') return `nullif(json_type(${json}), 'NULL')`;
      if (node.type.kind === 'text') return `if(json_type(${json}) = 'STRING', ${text}, null)`;
      if (node.type.kind === 'boolean') return `if(json_type(${json}) = 'BOOLEAN', ${text} = 'true', null)`;
      return `if(json_type(${json}) in ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL'), cast(${text} as double), null)`;
    },
  };
}

/** Even a binary collation ignores trailing spaces. Bytes do not. */
const utf8Bytes = (text: string): string => `cast(convert(${text} using utf8mb4) as binary)`;

const caseSensitiveLike: Operations['contains'] = ([subject, pattern]) =>
  loose(`${subject} like convert(${pattern} using utf8mb4) collate utf8mb4_bin escape '!'`);

/** MariaDB would compare JSON as text, and MySQL would take a parameter for a JSON string. */
function comparisons(
  compared: ComparedValue,
  compareJson: (left: string, operator: string, right: string) => string,
): Pick<Operations, 'compare' | 'between'> {
  // DDL stays as it is spelled in the migrations that exist.
  const operands = (args: readonly string[], node: OperationNode, { inline }: Renderer): string[] =>
    node.args.map((arg, i) => (!inline && isRespelled(arg) ? compared(args[i]!, arg.type) : args[i]!));
  return {
    compare(args, node, renderer) {
      const [left, right] = operands(args, node, renderer);
      return loose(isJsonEquality(node) ? compareJson(left!, node.option, right!) : `${left} ${node.option} ${right}`);
    },
    between: (args, node, renderer) => standardOperations.between(operands(args, node, renderer), node, renderer),
  };
}

function membership(listItems: typeof mysqlListItems): Operations['inList'] {
  return ([subject], { args }, renderer) =>
    loose(`${subject} in (${listItems(args[0]!, args[1] as ParamNode, renderer)})`);
}

const sharedOperations: Omit<Operations, 'inList' | 'jsonPath' | 'jsonScalar'> = {
  ...standardOperations,
  // MySQL takes no LIMIT directly inside IN.
  inQuery: ([subject, query], { args: [, node] }) =>
    loose(
      `${subject} in ${node?.kind === 'select' && (node.select.limit ?? node.select.offset) ? `(select * from ${query} as limited)` : query}`,
    ),
  sameCharacters: ([stored, text]) => loose(`${utf8Bytes(stored!)} = ${utf8Bytes(text!)}`),
  contains: caseSensitiveLike,
  startsWith: caseSensitiveLike,
  endsWith: caseSensitiveLike,
  arithmetic: ([left, right], { option, type }) => {
    if (option !== '/') return loose(`${left} ${option} ${right}`);
    if (isInteger(type)) return loose(`${left} div ${right}`);
    // A quotient keeps only four more digits than its dividend has.
    return loose(`cast(${left} as ${isFloating(type) ? 'double' : 'decimal(65, 16)'}) / ${right}`);
  },
  concat: (args) => `concat(${args.join(', ')})`,
  cast: ([value], { type, args: [source] }) => cast(value!, source!.type, type),
  widen: ([value], { type }) => {
    // Unlike a cast, this keeps the text's collation.
    if (castType(type) === 'char') return `if(false, repeat(' ', 65536), ${value})`;
    return isNumeric(type) ? `cast(${value} as ${castType(type)})` : value!;
  },
  default: (_, { option }) => (option ? `default(${quote(option)})` : 'default'),
  now: () => 'utc_timestamp(6)',
  excluded: (_, { option }) => `values(${quote(option)})`,
  avg: ([operand, window], { option }) => aggregateCall('avg', option, `cast(${operand} as double)`, window),
  ...orderingOperations,
  jsonContains: ([value, pattern]) => `json_contains(${value}, ${pattern})`,
  match: (args, { option }) => `match (${args.slice(0, -1).join(', ')}) against (${args.at(-1)} ${option})`,
};

const mysqlOperations: Operations = {
  ...sharedOperations,
  ...jsonPathOperations(jsonPathText),
  ...comparisons(comparedOnMysql, (left, operator, right) => `${left} ${operator} cast(${right} as json)`),
  inList: membership(mysqlListItems),
};

const mariaDbOperations: Operations = withVaryingAggregates({
  ...sharedOperations,
  ...jsonPathOperations(mariaDbPathText),
  ...comparisons(comparedOnMariaDb, (left, operator, right) => `json_equals(${left}, ${right}) ${operator} 1`),
  inList: membership(mariaDbListItems),
});

/** Under NO_BACKSLASH_ESCAPES, LIKE has no escape character on MySQL unless one is named. */
const likeWithBackslash: Pick<Operations, 'like' | 'ilike'> = {
  like: ([subject, pattern]) => loose(`${subject} like ${pattern} escape x'5c'`),
  ilike: ([subject, pattern], { option }) =>
    loose(`lower(${subject}) like lower(${pattern}) escape ${option ? "'!'" : "x'5c'"}`),
};

function operationsFor(isMariaDb: boolean, sqlModes: readonly string[]): Operations {
  if (isMariaDb) return mariaDbOperations;
  return sqlModes.includes('NO_BACKSLASH_ESCAPES') ? { ...mysqlOperations, ...likeWithBackslash } : mysqlOperations;
}

export function mysqlDialect(isMariaDb: boolean, sqlModes: readonly string[]): Dialect {
  const { label } = isMariaDb ? MARIADB : MYSQL;
  const Compiler = isMariaDb ? MariaDbCompiler : MysqlCompiler;
  const builders = queryBuilders('mysql', quote);
  const dialect: Dialect = {
    name: 'mysql',
    label,
    maxParameters: 65_535,
    numbersParameters: false,
    returnsOldRows: false,
    nullsSortHigh: false,
    sortRules: isMariaDb ? mariaDbSortRules : mysqlSortRules,
    locksRows: true,
    operations: operationsFor(isMariaDb, sqlModes),
    ddl: new MysqlDdlWriter(label, quote),
    rowWriter: mysqlRowWriter({ isMariaDb }),
    createCompiler: (options) => new Compiler(dialect, builders, options),
    quote,
    codec,
    parameter,
    explain: (sql) => `explain ${withoutRecursionSetting(sql)}`,
    begin: ({ isolation, readOnly }) => [
      ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
      readOnly ? 'start transaction read only' : 'begin',
    ],
    afterTransaction: () => [],
    translateError: translateMysqlError,
  };
  return dialect;
}
