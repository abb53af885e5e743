import type { Row } from '../execution/driver';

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

/** Only numbers and JSON-quoted names go into the source, so a name cannot become code. */
function generated<Load>(steps: readonly Step<Load>[]): Filler<Load> {
  const lines = steps.map((step, i) => {
    const value =
      'read' in step ? `f${i}(row, load)` : `(stored = row[${step.position}]) === null ? null : f${i}(stored)`;
    return `values[${JSON.stringify(step.name)}] = ${value};`;
  });
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const create = new Function(
    ...steps.map((_, i) => `f${i}`),
    `'use strict'; return (values, row, load) => { let stored; ${lines.join('\n')} };`,
  );
  return (create as (...functions: unknown[]) => Filler<Load>)(
    ...steps.map((step) => ('read' in step ? step.read : step.decode)),
  );
}

/** Code written for one shape of row is several times faster than a loop, where the process allows it. */
export function rowFiller<Load>(steps: readonly Step<Load>[]): Filler<Load> {
  try {
    return generated(steps);
  } catch (error) {
    if ((error as Error).name !== 'EvalError') throw error;
    return interpreted(steps);
  }
}
