// A parameter takes the type and the collation of the column that it meets. A packed query compares two columns instead,
// and those of an existing table may differ from their declarations, as when a `text` refers to a `uuid`. So both are cast
// to the declared type, which always compiles, and the query runs only if the casts change nothing.
import type { Operations } from '../../../ports/dialect';
import { type ColumnNode, type Node, operation } from '../../../sql/tree/node';
import { outputs, selectNode } from '../../../sql/tree/select-node';
import { BOOLEAN, comparable, type ValueType } from '../../../types/value-type';
import { sqlType } from '../storage';

interface KeyType {
  /** The type that the searched column is cast to. */
  readonly name: string;
  /** The types for which that cast does nothing, so that an index on the column still serves. */
  readonly searched: readonly string[];
  /** The types of the values that it can be searched for. The first holds the values of all. */
  readonly values: readonly string[];
}

const TEXTS = ['text', 'varchar'];
const textKey: KeyType = { name: 'text', searched: TEXTS, values: TEXTS };
const integerKey = (name: string): KeyType => ({ name, searched: [name], values: ['bigint', 'integer', 'smallint'] });
const otherKey = (name: string): KeyType => ({ name, searched: [name], values: [name] });

/** By the declared SQL type. Times and floats are not here, since they may hold more digits than the program sees. */
const KEY_TYPES: ReadonlyMap<string, KeyType> = new Map([
  ...TEXTS.map((name) => [name, textKey] as const),
  ...['smallint', 'integer', 'bigint'].map((name) => [name, integerKey(name)] as const),
  ...['uuid', 'date', 'numeric', 'bytea'].map((name) => [name, otherKey(name)] as const),
]);

function keyTypeOf(type: ValueType): KeyType | undefined {
  const withoutBounds = sqlType(comparable(type)).replace(/\([\d, ]+\)$/, '');
  return KEY_TYPES.get(withoutBounds.toLowerCase());
}

export function canMatch(first: ValueType, second: ValueType): boolean {
  const [one, other] = [keyTypeOf(first), keyTypeOf(second)];
  return one !== undefined && one.values[0] === other?.values[0];
}

export const keyOperations: Pick<Operations, 'packedKey' | 'packedKeyValue' | 'packedKeyHasType'> = {
  packedKey: ([column], { option: name }) => `cast(${column} as ${name})`,
  // Once it has left its own select, the default collation gives way to that of the searched column.
  packedKeyValue: ([column], { option: name }) =>
    `cast(${column} as ${name})${name === textKey.name ? ' collate "default"' : ''}`,
  // The planner drops the subquery. The CASE turns a domain into its base type.
  packedKeyHasType: ([query], { option: names }) =>
    `pg_typeof(case when false then ${query} end) = any(cast('{${names}}' as regtype[]))`,
};

export function asSearchedColumn(column: Node): Node {
  return operation('packedKey', column.type, [column], keyTypeOf(column.type)!.name);
}

export function asSearchValue(column: Node): Node {
  return operation('packedKeyValue', column.type, [column], keyTypeOf(column.type)!.values[0]);
}

function hasTypeAmong(column: ColumnNode, names: readonly string[]): Node {
  const query = selectNode({ outputs: outputs([column]), from: column.source });
  return operation('packedKeyHasType', BOOLEAN, [query], names.join(','));
}

/** The conditions under which a search of `searched` for the values of `host` finds what one for parameters would. */
export function typeChecks(searched: ColumnNode, host: ColumnNode): Node[] {
  return [hasTypeAmong(searched, keyTypeOf(searched.type)!.searched), hasTypeAmong(host, keyTypeOf(host.type)!.values)];
}
