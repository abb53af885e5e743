import { queryBuilders } from '../../connection/knex/query-builders';
import type { Dialect, Operations } from '../../ports/dialect';
import { loose } from '../../sql/compiler/loose';
import type { Renderer } from '../../sql/compiler/renderer';
import { aggregateCall, isPlainText, standardOperations } from '../../sql/compiler/standard-sql';
import type { OperationNode, ParamNode } from '../../sql/tree/node';
import { same } from '../../types/codec';
import { comparable, isBinary, isDated, isFloating, type ValueType } from '../../types/value-type';
import { PostgresDdlWriter } from './ddl-writer';
import { translatePostgresError } from './errors';
import { packingOperations, postgresRowPacker } from './packing/row-packer';
import { postgresRowWriter } from './row-writer';
import { cast } from './sql/casts';
import { PostgresCompiler } from './sql/compiler';
import { listCondition } from './sql/lists';
import { quote } from './sql/quote';
import { arrayLiteral, postgresCodec, sqlType } from './storage';

const LABEL = 'PostgreSQL';

/** Every use of a path is built on this one expression, so that a query that is grouped by it can use them all. */
function jsonAt(root: string | undefined, { args }: OperationNode, renderer: Renderer): string {
  const path = renderer.placeholder(args[1] as ParamNode, (steps: unknown[]) => arrayLiteral(steps, same), 'path');
  return `nullif(${root}::jsonb #> ${path}::text[], 'null')`;
}

const extreme: Operations['min'] = ([operand, window], { name, option, type }) => {
  if (type.kind === 'boolean') return aggregateCall(name === 'min' ? 'bool_and' : 'bool_or', option, operand, window);
  if (isBinary(type))
    return `decode(${aggregateCall(name, option, `encode(${operand}, 'hex') collate "C"`, window)}, 'hex')`;
  return type.kind === 'uuid'
    ? `(${aggregateCall(name, option, `${operand}::text`, window)})::uuid`
    : aggregateCall(name, option, operand, window);
};

/** The JSON type that a scalar is read from, and the cast that follows. Any other kind is read from a string. */
const JSON_SCALARS: Partial<Record<string, [string, string]>> = {
  double: ['number', '::numeric'],
  boolean: ['boolean', '::boolean'],
};

const takesNoText = (type: ValueType): boolean =>
  isDated(type) || type.kind === 'time' || type.kind === 'uuid' || (type.kind === 'enum' && type.sqlType !== undefined);

const operations: Operations = {
  ...standardOperations,
  ...packingOperations,
  inList: ([subject], { args }, renderer) => loose(`${subject} ${listCondition(args[1] as ParamNode, renderer)}`),
  // A cast drops the padding of a `char`, and `concat` keeps it. The planner takes `is not null` to hold for nearly every
  // row, so this condition leaves its estimates as they are.
  sameCharacters: ([stored, text]) =>
    loose(
      `nullif(cast(${text} as text) collate "C" in (cast(${stored} as text), concat(${stored})), false) is not null`,
    ),
  ilike: ([subject, pattern], { option }) => loose(`${subject} ilike ${pattern}${option ? " escape '!'" : ''}`),
  arithmetic: ([left, right], { option, type, args }) => {
    // The result is an int, as it is elsewhere.
    if (args.every((arg) => arg.type.kind === 'short' || arg.type.kind === 'year'))
      return loose(`cast(${left} as integer) ${option} ${right}`);
    // A sum of bigints is a numeric, whose quotient would have a fraction.
    if (option === '/' && type.kind === 'long') return `div(${left}, ${right})`;
    return loose(
      option === '%' && isFloating(type) ? `${left}::numeric % ${right}::numeric` : `${left} ${option} ${right}`,
    );
  },
  cast: ([value], { type, args: [source] }) => cast(value!, source!.type, type),
  // A column takes a text for its own type only from a parameter, and DISTINCT makes a text of that too.
  assign: (_, { args: [value], type }, renderer) => {
    const isUntyped = isPlainText(value!.type) || (value!.kind === 'param' && type.kind === 'enum');
    return isUntyped && takesNoText(type)
      ? `cast(${renderer.bare(value!)} as ${sqlType(type)})`
      : renderer.render(value!);
  },
  // Values of an enum are left untyped, and a CASE of nothing else would take them for text.
  case: (args, node, renderer) => {
    const sql = standardOperations.case(args, node, renderer) as string;
    const isUntyped = node.args.every((arg, i) => arg.kind === 'param' || (i % 2 === 0 && i < args.length - 1));
    return node.type.kind === 'enum' && node.type.sqlType !== undefined && isUntyped
      ? `cast(${sql} as ${sqlType(node.type)})`
      : sql;
  },
  widen: ([value], { type }) => `cast(${value} as ${sqlType(comparable(type))})`,
  now: () => 'current_timestamp',
  min: extreme,
  max: extreme,
  jsonPath: ([root], node, renderer) => jsonAt(root, node, renderer),
  jsonScalar: ([root], node, renderer) => {
    const member = jsonAt(root, node, renderer);
    const text = `(${member} #>> '{}')`;
    if (node.option === 'any') return text;
    const [json, suffix] = JSON_SCALARS[node.type.kind] ?? ['string', ''];
    return `case jsonb_typeof(${member}) when '${json}' then ${text}${suffix} end`;
  },
  jsonContains: ([value, pattern]) => loose(`${value}::jsonb @> ${pattern}`),
  postgresOperator: ([left, right], { option }) => loose(`${left} ${option} ${right}`),
  postgresCall: standardOperations.call,
};

export function postgresDialect(): Dialect {
  const builders = queryBuilders('postgres', quote);
  const dialect: Dialect = {
    name: 'postgres',
    label: LABEL,
    maxParameters: 65_535,
    numbersParameters: true,
    returnsOldRows: true,
    nullsSortHigh: true,
    locksRows: true,
    operations,
    ddl: new PostgresDdlWriter(LABEL, quote),
    rowWriter: postgresRowWriter,
    rowPacker: postgresRowPacker,
    createCompiler: (options) => new PostgresCompiler(dialect, builders, options),
    quote,
    codec: postgresCodec,
    // An enum may be text or a type of its own; left untyped, a value fits both.
    parameter: (placeholder, type, standalone) =>
      standalone && type.kind !== 'enum' ? `cast(${placeholder} as ${sqlType(comparable(type))})` : placeholder,
    explain: (sql) => `explain ${sql}`,
    begin: ({ isolation, readOnly }) => [
      `begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`,
    ],
    afterTransaction: () => [],
    translateError: translatePostgresError,
  };
  return dialect;
}
