import type { Row } from '../../ports/driver';
import { generate } from '../generated-code';

/** Sets one property: from a single column through `decode`, or else from the whole row through `read`. */
export type Step<Load> =
  | { readonly name: string; readonly position: number; readonly decode: (stored: unknown) => unknown }
  | { readonly name: string; readonly read: (row: Row, load: Load) => unknown };

export type Filler<Load> = (values: Record<string, unknown>, row: Row, load: Load) => void;

function interpreted<Load>(steps: readonly Step<Load>[]): Filler<Load> {
  return (values, row, load) => {
    for (const step of steps) {
      if ('read' in step) values[step.name] = step.read(row, load);
      else values[step.name] = row[step.position] === null ? null : step.decode(row[step.position]);
    }
  };
}

function generated<Load>(steps: readonly Step<Load>[]): Filler<Load> | undefined {
  const lines = steps.map((step, i) => {
    const value =
      'read' in step ? `f${i}(row, load)` : `(stored = row[${step.position}]) === null ? null : f${i}(stored)`;
    return `values[${JSON.stringify(step.name)}] = ${value};`;
  });
  return generate(
    `(values, row, load) => { let stored; ${lines.join('\n')} }`,
    steps.map((step) => ('read' in step ? step.read : step.decode)),
  );
}

export function rowFiller<Load>(steps: readonly Step<Load>[]): Filler<Load> {
  return generated(steps) ?? interpreted(steps);
}
