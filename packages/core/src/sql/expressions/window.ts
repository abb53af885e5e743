import { invalidValue, Misfit, wholeNumber } from '../../errors/misfit';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import { BOOLEAN, comparable, DOUBLE, INT, type ValueType, WHOLE_NUMBER } from '../../types/value-type';
import { isOperation, labelOf, type Node, operation } from '../tree/node';
import { Expression } from './expression';
import { resultHolding } from './fine-values';
import { operandNode } from './operands';
import { listOf, orderNodes, type SortKeys } from './ordering';
import { nodeOf, type Operand, type Typed } from './typed';

/** The rows that a window function looks at. */
export interface WindowOptions {
  readonly partitionBy?: Typed | readonly Typed[] | undefined;
  readonly orderBy?: SortKeys | undefined;
  /** A frame, counted in rows from the current one: `[-2, 0]`, or `[-Infinity, 0]` for a running total. */
  readonly rows?: readonly [from: number, to: number] | undefined;
  /** A frame, measured in values of the sort key. */
  readonly range?: readonly [from: number, to: number] | undefined;
}

const checkOptions = optionsCheck<WindowOptions>('a window', {
  partitionBy: true,
  orderBy: true,
  rows: true,
  range: true,
});

function frameEdge(distance: number): string {
  if (distance === 0) return 'current row';
  const size = Math.abs(distance) === Infinity ? 'unbounded' : wholeNumber('a window frame', Math.abs(distance));
  return `${size} ${distance < 0 ? 'preceding' : 'following'}`;
}

function frame({ rows, range }: WindowOptions): string {
  const edges = rows ?? range;
  if (!edges) return '';
  if ((rows && range) || !(edges[0] <= edges[1]) || edges[0] === Infinity || edges[1] === -Infinity) {
    throw invalidValue('a window frame', new Misfit('give either rows or range, as [from, to] in that order'));
  }
  return `${rows ? 'rows' : 'range'} between ${frameEdge(edges[0])} and ${frameEdge(edges[1])}`;
}

export function windowNode(partitionBy: readonly Node[], orderBy: readonly Node[], frameSql = ''): Node {
  return operation(
    'window',
    BOOLEAN,
    [operation('list', BOOLEAN, partitionBy), operation('list', BOOLEAN, orderBy)],
    frameSql,
  );
}

export function windowOf(options: WindowOptions, isFramed = true): Node {
  checkOptions(options);
  return windowNode(
    listOf(options.partitionBy ?? []).map((key) => nodeOf(key)),
    orderNodes(options.orderBy ?? []),
    isFramed ? frame(options) : '',
  );
}

export function windowCall(name: string, type: ValueType, args: readonly Node[], window: Node): Node {
  return operation('windowCall', type, [...args, window], name);
}

/** Whether an expression looks at other rows of its own query. */
export function hasWindow(node: Node): boolean {
  return isOperation(node, 'window') || ('args' in node && node.args.some(hasWindow));
}

/** A function that is an expression once `over` gives it its window. */
export interface WindowFunction<out T, out S extends string = never> {
  over(window?: WindowOptions): Expression<T, S>;
}

/** Only the functions that read a row of the frame are given one. The others ignore it, and MariaDB refuses it. */
function windowFunction<T, S extends string = never>(
  build: (window: Node) => Node,
  isFramed = false,
): WindowFunction<T, S> {
  return {
    over: (window = NO_OPTIONS) => new Expression(build(windowOf(window, isFramed))),
  };
}

function call<T>(name: string, type: ValueType, ...args: Node[]): WindowFunction<T> {
  return windowFunction((window) => windowCall(name, type, args, window));
}

/** MySQL takes no parameter in these places, so the checked number is written out. */
function constant(name: string, value: number, least: number): Node {
  return operation('keyword', INT, [], String(wholeNumber(name, value, least)));
}

/** 1, 2, 3, … within the partition. */
export const rowNumber = (): WindowFunction<number> => call('row_number', WHOLE_NUMBER);
/** The rank, with gaps after ties. */
export const rank = (): WindowFunction<number> => call('rank', WHOLE_NUMBER);
/** The rank, without gaps. */
export const denseRank = (): WindowFunction<number> => call('dense_rank', WHOLE_NUMBER);
/** The rank scaled from 0 to 1. */
export const percentRank = (): WindowFunction<number> => call('percent_rank', DOUBLE);
/** The share of rows up to and including this one and its ties. */
export const cumeDist = (): WindowFunction<number> => call('cume_dist', DOUBLE);
/** Which of `buckets` equal groups the row falls in, from 1. */
export const ntile = (buckets: number): WindowFunction<number> =>
  call('ntile', WHOLE_NUMBER, constant('ntile', buckets, 1));

function ofValue<T>(name: string, value: Typed, ...more: Node[]): WindowFunction<T> {
  const node = nodeOf(value);
  return windowFunction((window) => windowCall(name, node.type, [node, ...more], window), true);
}

/** The value in the frame's first row. */
export const firstValue = <T>(value: Typed<T>): WindowFunction<T | null> => ofValue('first_value', value);
/** The value in the frame's last row. */
export const lastValue = <T>(value: Typed<T>): WindowFunction<T | null> => ofValue('last_value', value);
/** The value in the frame's `n`th row, from 1. */
export const nthValue = <T>(value: Typed<T>, n: number): WindowFunction<T | null> =>
  ofValue('nth_value', value, constant('nthValue', n, 1));

function shifted<T, S extends string>(
  name: string,
  value: Typed,
  offset: number,
  fallback: unknown,
): WindowFunction<T, S> {
  const node = nodeOf(value);
  const distance = constant(name, offset, 0);
  return windowFunction((window) => {
    const found = windowCall(name, node.type, [node, distance], window);
    if (fallback === undefined) return found;
    // MariaDB lacks the third argument, so the row's absence is tested instead.
    const absent = operation('isNull', BOOLEAN, [windowCall(name, INT, [constant(name, 1, 1), distance], window)]);
    const type = resultHolding(node.type, [fallback], labelOf(node));
    return operation('case', type, [absent, operandNode(fallback, comparable(type), labelOf(node), true), found]);
  });
}

/** The value `offset` rows earlier; `fallback`, or `null`, where there is no such row. */
export function lag<T>(value: Typed<T>, offset?: number): WindowFunction<T | null>;
export function lag<T, S extends string>(
  value: Typed<T, S>,
  offset: number,
  fallback: NoInfer<T | Typed<T>>,
): WindowFunction<T, S>;
export function lag<T>(value: Typed<T>, offset = 1, fallback?: Operand<T>): WindowFunction<T | null, string> {
  return shifted('lag', value, offset, fallback);
}

/** The value `offset` rows later; `fallback`, or `null`, where there is no such row. */
export function lead<T>(value: Typed<T>, offset?: number): WindowFunction<T | null>;
export function lead<T, S extends string>(
  value: Typed<T, S>,
  offset: number,
  fallback: NoInfer<T | Typed<T>>,
): WindowFunction<T, S>;
export function lead<T>(value: Typed<T>, offset = 1, fallback?: Operand<T>): WindowFunction<T | null, string> {
  return shifted('lead', value, offset, fallback);
}
