import { unsupported } from '../../errors/unsupported';
import type { Dialect, Operations } from '../../ports/dialect';
import type { DdlDialect } from '../../schema/ddl/ddl';
import { createBuilder } from '../../sql/compiler/builder';
import { loose } from '../../sql/compiler/loose';
import type { Renderer } from '../../sql/compiler/renderer';
import { aggregateCall, jsonPathText, LOCK_WAITS, standardOperations } from '../../sql/compiler/standard-sql';
import type { OperationNode, ParamNode } from '../../sql/tree/node';
import type { Lock } from '../../sql/tree/select-node';
import { isFloating, isInteger, isNumeric } from '../../types/value-type';
import { translateMysqlError } from './errors';
import { onDuplicateKey, orderAssignments } from './sql/assignments';
import { cast } from './sql/casts';
import { withVaryingAggregates } from './sql/distinct-groups';
import { listItems } from './sql/lists';
import { orderingOperations } from './sql/ordering';
import { castType, literal, parameter, quote } from './sql/spelling';
import { mysqlCodec as codec, sqlType } from './storage';

const MYSQL = { label: 'MySQL' };
const MARIADB = { label: 'MariaDB' };

const ddl: DdlDialect = {
  transactional: false,
  supportsEnumTypes: false,
  supportsPartialIndexes: false,
  supportsFullTextIndexes: true,
  lacksSetDefault: true,
  inlinesConstraints: false,
  tableSuffix: ' default character set utf8mb4',
  sqlType,
  literal,
  autoIncrement: (type) => `${type} not null auto_increment`,
  defaultValue: (sql, { kind }, isLiteral) => {
    if (isLiteral && kind === 'json' && sql.startsWith("x'")) return `(convert(${sql} using utf8mb4))`;
    return isLiteral && kind !== 'text' && kind !== 'blob' && kind !== 'json' ? sql : `(${sql})`;
  },
  dropTables: (names, cyclic) => [
    ...cyclic.map(({ table, constraint }) => ({
      sql: `alter table ${table} drop foreign key ${constraint}`,
      optional: true,
    })),
    ...names.map((name) => ({ sql: `drop table if exists ${name}` })),
  ],
};

/** MariaDB cannot parse a path with such a key, and answers NULL instead of failing. */
function mariaDbPathText(steps: readonly (string | number)[]): string {
  if (steps.some((step) => String(step).startsWith('-')))
    unsupported(MARIADB, 'JSON keys that start with a minus sign');
  return jsonPathText(steps);
}

function jsonAt(root: string | undefined, { args }: OperationNode, renderer: Renderer): string {
  const spell = renderer.dialect.label === MARIADB.label ? mariaDbPathText : jsonPathText;
  return `json_extract(${root}, ${renderer.placeholder(args[1] as ParamNode, spell, 'path')})`;
}

const caseSensitiveLike: Operations['contains'] = ([subject, pattern]) =>
  loose(`${subject} like convert(${pattern} using utf8mb4) collate utf8mb4_bin escape '!'`);

/** MariaDB would compare JSON as text, and MySQL would take a parameter for a JSON string. */
function comparison(isMariaDb: boolean): Operations['compare'] {
  return ([left, right], { option, args }) => {
    if (args[0]!.type.kind !== 'json' || (option !== '=' && option !== '<>'))
      return loose(`${left} ${option} ${right}`);
    return loose(isMariaDb ? `json_equals(${left}, ${right}) ${option} 1` : `${left} ${option} cast(${right} as json)`);
  };
}

function membership(isMariaDb: boolean): Operations['inList'] {
  return ([subject], { args }, renderer) =>
    loose(`${subject} in (${listItems(args[0]!, args[1] as ParamNode, renderer, isMariaDb)})`);
}

const operations: Omit<Operations, 'inList'> = {
  ...standardOperations,
  // MySQL takes no LIMIT directly inside IN.
  inQuery: ([subject, query], { args: [, node] }) =>
    loose(
      `${subject} in ${node?.kind === 'select' && (node.select.limit ?? node.select.offset) ? `(select * from ${query} as limited)` : query}`,
    ),
  contains: caseSensitiveLike,
  startsWith: caseSensitiveLike,
  endsWith: caseSensitiveLike,
  arithmetic: ([left, right], { option, type }) => {
    if (option !== '/') return loose(`${left} ${option} ${right}`);
    // A quotient keeps only four more digits than its dividend has.
    return loose(
      isInteger(type)
        ? `${left} div ${right}`
        : `cast(${left} as ${isFloating(type) ? 'double' : 'decimal(65, 16)'}) / ${right}`,
    );
  },
  concat: (args) => `concat(${args.join(', ')})`,
  cast: ([value], { type, args: [source] }) => cast(value!, source!.type, type),
  // Unlike a cast, this keeps the text's collation.
  widen: ([value], { type }) =>
    castType(type) === 'char'
      ? `if(false, repeat(' ', 65536), ${value})`
      : isNumeric(type)
        ? `cast(${value} as ${castType(type)})`
        : value!,
  default: (_, { option }) => (option ? `default(${quote(option)})` : 'default'),
  now: () => 'utc_timestamp(6)',
  excluded: (_, { option }) => `values(${quote(option)})`,
  avg: ([operand, window], { option }) => aggregateCall('avg', option, `cast(${operand} as double)`, window),
  ...orderingOperations,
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
  jsonContains: ([value, pattern]) => `json_contains(${value}, ${pattern})`,
  match: (args, { option }) => `match (${args.slice(0, -1).join(', ')}) against (${args.at(-1)} ${option})`,
};

function lockClause(isMariaDb: boolean, { mode, wait, of }: Lock, tables: readonly string[] | undefined): string {
  if (isMariaDb && of) unsupported(MARIADB, 'locking only some tables of a query');
  // The weaker modes of PostgreSQL are served by the next stronger one.
  const exclusive = mode === 'update' || mode === 'noKeyUpdate';
  if (isMariaDb) return (exclusive ? 'for update' : 'lock in share mode') + LOCK_WAITS[wait];
  return `for ${exclusive ? 'update' : 'share'}${tables ? ` of ${tables.join(', ')}` : ''}${LOCK_WAITS[wait]}`;
}

export function mysqlDialect(isMariaDb: boolean): Dialect {
  const own = { ...operations, compare: comparison(isMariaDb), inList: membership(isMariaDb) };
  return {
    name: 'mysql',
    label: isMariaDb ? MARIADB.label : MYSQL.label,
    builder: createBuilder('mysql2'),
    maxParameters: 65_535,
    numbersParameters: false,
    labelsOutputs: false,
    supportsFullJoin: false,
    supportsReturning: { insert: isMariaDb, update: false, delete: isMariaDb },
    returnsOldRows: false,
    nullsSortHigh: false,
    readsWrittenTable: isMariaDb,
    // Only the first table of a join is written as it is read. The union keeps this one from being folded to a constant.
    deferringJoin: isMariaDb ? undefined : '(select 1 as sluice_once union select 1) as sluice_once straight_join',
    groupValue: { having: 'min', elsewhere: isMariaDb ? undefined : 'any_value' },
    // After 1,000 rounds MySQL fails, but MariaDB gives the rows that it has so far as if they were all.
    recursionPrefix: isMariaDb ? 'set statement max_recursive_iterations = 4294967295 for ' : '',
    recursionHint: isMariaDb ? '' : '/*+ set_var(cte_max_recursion_depth = 4294967295) */ ',
    batching: 'rows',
    keyStepSql: 'select @@auto_increment_increment',
    noLimit: 'limit 18446744073709551615',
    explain: 'explain',
    locksRows: true,
    operations: isMariaDb ? withVaryingAggregates(own) : own,
    ddl,
    quote,
    codec,
    parameter,
    // Depending on its version and options, the driver would parse JSON or leave it as text.
    output: (node, renderer) =>
      node.type.kind === 'json' ? `cast(${renderer.sql(node)} as binary)` : renderer.sql(node),
    lock: (lock, tables) => lockClause(isMariaDb, lock, tables),
    onConflict: onDuplicateKey,
    orderAssignments,
    begin: ({ isolation, readOnly }) => [
      ...(isolation ? [`set transaction isolation level ${isolation}`] : []),
      readOnly ? 'start transaction read only' : 'begin',
    ],
    afterTransaction: () => [],
    translateError: translateMysqlError,
  };
}
