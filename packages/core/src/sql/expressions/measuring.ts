import { UsageError } from '../../errors/errors';
import { digitsOf, formatDecimal } from '../../types/decimal';
import {
  isAsStored,
  isConverted,
  isLinear,
  isSameMeasure,
  type Linear,
  type Measure,
  measured,
  measureOf,
  rewritesText,
} from '../../types/measures';
import { DOUBLE, isFloating, isInteger, valueType, type ValueType } from '../../types/value-type';
import { labelOf, type Node, operation, paramNode } from '../tree/node';

export type Operator = '+' | '-' | '*' | '/' | '%';

/** A double is rounded to this where it meets an exact type, so that 1.1 euros are 110 cents and no more. */
const FINE_DECIMAL = valueType({ kind: 'decimal', scale: 9 });

export function notComputable(what: string, label: string): UsageError {
  return new UsageError(
    `${what} cannot be done in SQL, which sees only what the conversion of ${label} stores. Do it in JavaScript, or cast it to its stored type to work on the stored value.`,
  );
}

/** What `unscaled` has made. */
const unscaledNodes = new WeakSet<Node>();

/** Whether the test holds for the node or for a part of it, short of the parts that have a conversion. */
function hasPlainPart(node: Node, test: (part: Node) => boolean): boolean {
  if (isConverted(node.type) || node.kind === 'column' || node.kind === 'param') return false;
  const parts = node.kind === 'select' ? node.select.outputs.nodes : node.args;
  return test(node) || parts.some((part) => hasPlainPart(part, test));
}

function readsStored(node: Node): boolean {
  if (node.kind !== 'operation') return node.kind === 'fragment';
  return (node.name === 'cast' || node.name === 'call') && node.args.some(({ type }) => isConverted(type));
}

/** Plain SQL, or a cast or call that takes a conversion off. Its author has worked with stored values, and it gives one. */
export function isStoredForm(node: Node): boolean {
  return hasPlainPart(node, readsStored) && !hasPlainPart(node, (part) => unscaledNodes.has(part));
}

/** The scale that holds the result of arithmetic on a decimal exactly, where there is one. */
export function exactScale(left: ValueType, operator: Operator, right: ValueType): number | undefined {
  const [first, second] = [left, right].map((type) => (isInteger(type) ? 0 : type.scale));
  if (first === undefined || second === undefined || operator === '/') return undefined;
  return operator === '*' ? first + second : Math.max(first, second);
}

export function decimalNode(text: string, label: string): Node {
  const scale = digitsOf(text).fraction.length;
  return paramNode(valueType({ kind: 'decimal', scale }), formatDecimal(text, scale), label, true);
}

export function inDecimals(left: Node, operator: Operator, right: Node): Node {
  const type = valueType({ kind: 'decimal', scale: exactScale(left.type, operator, right.type) });
  return operation('arithmetic', type, [left, right], operator);
}

/** Applies each step that changes a value. */
function calculated(node: Node, steps: readonly (readonly [Operator, number])[], isExact: boolean): Node {
  const label = labelOf(node);
  return steps
    .filter(([operator, amount]) => amount !== (operator === '+' ? 0 : 1))
    .reduce(
      (left, [operator, amount]) =>
        isExact
          ? inDecimals(left, operator, decimalNode(String(amount), label))
          : operation('arithmetic', DOUBLE, [left, paramNode(DOUBLE, amount, label, true)], operator),
      node,
    );
}

/** Whether one part in `over` is a decimal that ends. */
const isDecimalPart = (over: number): boolean => 1e12 % over === 0;

/** The values that the program sees, computed from the stored ones. `what` names the operation that needs them. */
export function unscaled(node: Node, what: string, { prefersDecimal = false } = {}): Node {
  const measure = measureOf(node.type);
  if (!isLinear(measure)) throw notComputable(what, labelOf(node));
  const { times, over, offset, isNumber } = measure;
  const isExact = (prefersDecimal || !isNumber) && !isFloating(node.type) && isDecimalPart(over);
  const product = isExact
    ? calculated(node, [['*', times / over]], true)
    : calculated(
        node,
        [
          ['*', times],
          ['/', over],
        ],
        false,
      );
  const value = calculated(product, [['+', offset]], isExact);
  if (value !== node) unscaledNodes.add(value);
  return value;
}

/** The way back from `unscaled`. It keeps a fraction, which a column of whole numbers rounds as it is written. */
export function scaled(node: Node, measure: Linear, type: ValueType): Node {
  const { times, over, offset } = measure;
  const isExact = !isFloating(node.type) && times === 1;
  const stored = calculated(
    node,
    [
      ['+', -offset],
      ['*', over],
      ['/', times],
    ],
    isExact,
  );
  if (isExact || isFloating(type)) return operation('row', measured(stored.type, measure), [stored]);
  return operation('cast', measured(FINE_DECIMAL, measure), [stored]);
}

const showsNoNumber = (measure: Measure): boolean => measure === 'amount' || measure === 'label';

/** A number as `type`, which is also stored as a number, would store it. */
export function rescaled(node: Node, type: ValueType, label: string): Node {
  const [from, to] = [measureOf(node.type), measureOf(type)];
  // Databases round a double that is halfway in different ways, and a decimal alike.
  if (isLinear(from) && isSameMeasure(from, to) && node.type === measured(DOUBLE, from) && !isFloating(type))
    return operation('cast', measured(FINE_DECIMAL, from), [node]);
  if (isSameMeasure(from, to) || showsNoNumber(from) || showsNoNumber(to) || isStoredForm(node)) return node;
  const what = `Combining ${label} with ${labelOf(node)}`;
  if (!isLinear(to)) throw notComputable(what, label);
  const value = unscaled(node, what, { prefersDecimal: isAsStored(to) ? type.kind === 'decimal' : !isFloating(type) });
  return isAsStored(to) ? value : scaled(value, to, type);
}

/** A number as a type of whole numbers holds it: the nearest one. */
export function rounded(node: Node, type: ValueType): Node {
  const whole = valueType({ kind: 'decimal', scale: 0 });
  const exact = isFloating(node.type) ? operation('cast', FINE_DECIMAL, [node]) : node;
  return operation('cast', type, [operation('call', whole, [exact], 'round')]);
}

/** Refuses text that is stored as other text, for a function or a pattern that would see only the latter. */
export function readableText(node: Node): Node {
  if (rewritesText(node.type)) throw notComputable('Matching, measuring or changing text', labelOf(node));
  return node;
}

/** Refuses to compare or assign text that is stored as it is and text that is not. */
export function requireAlikeText(node: Node, type: ValueType, label: string): void {
  if (rewritesText(node.type) === rewritesText(type) || isStoredForm(node)) return;
  throw notComputable(`Combining ${label} with ${labelOf(node)}`, rewritesText(type) ? label : labelOf(node));
}
