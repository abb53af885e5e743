import type { Renderer } from '../../../sql/compiler/renderer';
import { aggregateCall } from '../../../sql/compiler/standard-sql';
import type { OperationNode } from '../../../sql/tree/node';

/** Summed in units of its last digit, a decimal gathers no rounding error. */
export function sumInUnits(
  { args, option, type: { kind, scale } }: OperationNode,
  renderer: Renderer,
): string | undefined {
  if (kind !== 'decimal' || !scale || scale > 15) return undefined;
  const [operand, window] = args.map((arg) => renderer.sql(arg));
  return aggregateCall('sum', option, `cast(round(${operand} * 1e${scale}) as integer)`, window);
}
