import { UsageError } from '../../errors/errors';
import { unsupported } from '../../errors/unsupported';
import type { Operations } from '../../ports/dialect';
import { isFloating, isInteger, type ValueType } from '../../types/value-type';
import { loose } from './loose';

type Operation = Operations[keyof Operations];

export const lacking =
  (feature: string): Operation =>
  (_args, _node, { dialect }) =>
    unsupported(dialect, feature);

export function aggregateCall(name: string, distinct: string, operand: string | undefined, window = ''): string {
  return `${name}(${distinct}${operand})${window}`;
}

export const hasFraction = (type: ValueType): boolean => isFloating(type) || type.kind === 'decimal';
export const isPlainText = ({ kind }: ValueType): boolean => kind === 'text' || kind === 'varchar';
export const isUsualKey = (type: ValueType): boolean => isInteger(type) || isPlainText(type) || type.kind === 'uuid';
export const booleanText = (value: string): string =>
  `case when ${value} then 'true' when not ${value} then 'false' end`;
/** `text` ends in a fraction of a second, which loses its trailing zeros. */
export const trimmedFraction = (text: string): string => `trim(trailing '.' from trim(trailing '0' from ${text}))`;

const aggregate: Operation = ([operand, window], { name, option }) => aggregateCall(name, option, operand, window);
const escapedLike: Operation = ([subject, pattern]) => loose(`${subject} like ${pattern} escape '!'`);

/** What the three databases share. Each dialect overrides a few, and supplies the ones that have no standard form. */
export const standardOperations: Omit<
  Operations,
  'inList' | 'sameCharacters' | 'cast' | 'now' | 'jsonPath' | 'jsonScalar' | 'jsonContains'
> = {
  keyword: (_, { option }) => option,
  identifier: (_, { option }, { dialect }) => dialect.quote(option),
  call: (args, { option }) => `${option}(${args.join(', ')})`,
  row: (args) => `(${args.join(', ')})`,
  list: (args) => args.join(', '),
  compare: ([left, right], { option }) => loose(`${left} ${option} ${right}`),
  isNull: ([subject]) => loose(`${subject} is null`),
  isNotNull: ([subject]) => loose(`${subject} is not null`),
  isNotTrue: ([subject]) => loose(`${subject} is not true`),
  xor: ([left, right]) => loose(`${left} <> ${right}`),
  not: ([subject]) => loose(`not ${subject}`),
  between: ([subject, low, high]) => loose(`${subject} between ${low} and ${high}`),
  inQuery: ([subject, query]) => loose(`${subject} in ${query}`),
  exists: ([query]) => loose(`exists ${query}`),
  like: ([subject, pattern]) => loose(`${subject} like ${pattern}`),
  ilike: ([subject, pattern], { option }) =>
    loose(`lower(${subject}) like lower(${pattern})${option ? " escape '!'" : ''}`),
  contains: escapedLike,
  startsWith: escapedLike,
  endsWith: escapedLike,
  arithmetic: ([left, right], { option }) => loose(`${left} ${option} ${right}`),
  negate: ([subject]) => loose(`- ${subject}`),
  concat: (args) => loose(args.join(' || ')),
  length: ([text]) => `char_length(${text})`,
  widen: ([value]) => value!,
  assign: (_, { args }, renderer) => renderer.render(args[0]!),
  case: (args) => {
    const keyword = (i: number): string => (i % 2 === 0 ? 'when' : 'then');
    const branches = args.map((arg, i) => `${i === args.length - 1 ? 'else' : keyword(i)} ${arg}`);
    return `case ${branches.join(' ')} end`;
  },
  default: () => 'default',
  excluded: (_, { option }, { dialect }) => `excluded.${dialect.quote(option)}`,
  count: aggregate,
  sum: aggregate,
  avg: aggregate,
  min: aggregate,
  max: aggregate,
  windowCall: (args, { option }) => `${option}(${args.slice(0, -1).join(', ')})${args.at(-1)}`,
  window: ([partition, order], { option }) =>
    ` over (${[partition && `partition by ${partition}`, order && `order by ${order}`, option].filter(Boolean).join(' ')})`,
  order: ([subject], { option }) => `${subject} ${option}`,
  packedKey: lacking('packed rows'),
  packedKeyHasType: lacking('packed rows'),
  packedKeyValue: lacking('packed rows'),
  packedRow: lacking('packed rows'),
  packedRows: lacking('packed rows'),
  postgresOperator: lacking('array and hstore operators'),
  postgresCall: lacking('array functions'),
  match: lacking('matchAgainst'),
};

/** `$."a"[0]`, as SQLite and MySQL spell a path. */
export function jsonPathText(steps: readonly (string | number)[]): string {
  return `$${steps.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`;
}

export function quoteWith(mark: string): (name: string) => string {
  return (name) => {
    if (name.includes('\0')) throw new UsageError('SQL cannot hold a NUL character.');
    return mark + name.replaceAll(mark, mark + mark) + mark;
  };
}

export const quoteText = quoteWith("'");

/** One JSON array for a list of any length. Bytes go as hexadecimal, and a `bigint` as a number of full precision. */
export function jsonList(values: readonly unknown[], encode: (value: never) => unknown): string {
  const items = values.map((value) => {
    const item = typeof value === 'bigint' ? value : encode(value as never);
    return typeof item === 'bigint'
      ? String(item)
      : JSON.stringify(Buffer.isBuffer(item) ? item.toString('hex') : item);
  });
  return `[${items.join(',')}]`;
}
