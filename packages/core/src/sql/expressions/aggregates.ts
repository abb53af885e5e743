import { UnsupportedError, UsageError } from '../../errors/errors';
import { NO_OPTIONS } from '../../errors/options';
import { isAsStored, isLinear, losesOrder, measured, measureOf, reversesOrder } from '../../types/measures';
import {
  DOUBLE,
  INT,
  isFloating,
  LONG_AS_NUMBER,
  type ValueType,
  valueType,
  WHOLE_NUMBER,
} from '../../types/value-type';
import { labelOf, type Node, operation, type OperationName, type OperationNode } from '../tree/node';
import { additive, numeric } from './arithmetic';
import { Expression } from './expression';
import { notComputable } from './measuring';
import { nodeOf, type Typed } from './typed';
import { windowOf, type WindowOptions } from './window';

type Numeric = number | bigint | string | null;

/** An aggregate over a group or, with `over`, over a window. */
export class Aggregate<out T> extends Expression<T, never> {
  /** Computes it for each row over a window, instead of once for the group. */
  over(window: WindowOptions = NO_OPTIONS): Expression<T, never> {
    const { name, type, args, option } = this.node as OperationNode;
    if (option !== '') throw new UnsupportedError('No database supports a distinct aggregate over a window.');
    return new Expression(operation(name, type, [...args, windowOf(window)], option));
  }
}

const EVERY_ROW = operation('keyword', INT, [], '*');

function aggregate<T>(name: OperationName, type: ValueType, operand: Node, distinct = false): Aggregate<T> {
  return new Aggregate(operation(name, type, [operand], distinct ? 'distinct ' : ''));
}

const sumTypes = new WeakMap<ValueType, ValueType>();

/** Wide enough for the total, and read as the summed values are. */
function sumType(type: ValueType): ValueType {
  const { kind, scale, conversion } = type;
  if (isFloating(type)) return valueType({ kind: 'double', conversion });
  if (kind === 'decimal' || kind === 'long') return valueType({ kind, scale, conversion });
  if (!conversion) return WHOLE_NUMBER;
  return valueType({
    kind: 'long',
    conversion: {
      fromDb: (stored) => conversion.fromDb(LONG_AS_NUMBER.fromDb(stored)),
      toDb: (value) => LONG_AS_NUMBER.toDb(conversion.toDb(value)),
    },
  });
}

function total<T>(value: Typed, distinct: boolean): Aggregate<T> {
  const node = additive(nodeOf(value), 'sum');
  if (!sumTypes.has(node.type)) sumTypes.set(node.type, sumType(node.type));
  return aggregate('sum', sumTypes.get(node.type)!, node, distinct);
}

function extreme<T>(name: 'min' | 'max', value: Typed, distinct = false): Aggregate<T> {
  const node = nodeOf(value);
  if (node.type.kind === 'json')
    throw new UsageError(`JSON has no ${name}. Cast ${labelOf(node)} first, as in .cast(types.int()).`);
  if (losesOrder(node.type)) throw notComputable(name, labelOf(node));
  const opposite = name === 'min' ? 'max' : 'min';
  return aggregate(reversesOrder(node.type) ? opposite : name, node.type, node, distinct);
}

function mean(value: Typed, distinct: boolean): Aggregate<number | null> {
  const node = numeric(nodeOf(value), 'avg');
  const measure = measureOf(node.type);
  if (!isLinear(measure)) throw notComputable('avg', labelOf(node));
  return aggregate('avg', isAsStored(measure) ? DOUBLE : measured(DOUBLE, measure), node, distinct);
}

/** The number of rows, or of values that are not NULL. */
export function count(...value: [] | [Typed]): Aggregate<number> {
  return aggregate('count', WHOLE_NUMBER, value.length === 0 ? EVERY_ROW : nodeOf(value[0]));
}

/** The number of different values. */
export const countDistinct = (value: Typed): Aggregate<number> => aggregate('count', WHOLE_NUMBER, nodeOf(value), true);
/** The total, in the values' own type and exact for `long` and `decimal`; `null` over no rows. */
export const sum = <T extends Numeric>(value: Typed<T>): Aggregate<T | null> => total(value, false);
/** The total of the different values. */
export const sumDistinct = <T extends Numeric>(value: Typed<T>): Aggregate<T | null> => total(value, true);
/** The mean, as a `number`; `null` over no rows. */
export const avg = (value: Typed<Numeric>): Aggregate<number | null> => mean(value, false);
/** The mean of the different values. */
export const avgDistinct = (value: Typed<Numeric>): Aggregate<number | null> => mean(value, true);
/** The least value; `null` over no rows. */
export const min = <T>(value: Typed<T>): Aggregate<T | null> => extreme('min', value);
/** The greatest value; `null` over no rows. */
export const max = <T>(value: Typed<T>): Aggregate<T | null> => extreme('max', value);
/** `min(distinct …)`, which equals `min`. */
export const minDistinct = <T>(value: Typed<T>): Aggregate<T | null> => extreme('min', value, true);
/** `max(distinct …)`, which equals `max`. */
export const maxDistinct = <T>(value: Typed<T>): Aggregate<T | null> => extreme('max', value, true);
