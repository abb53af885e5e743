import type { Row } from '../../ports/driver';
import { generate } from '../generated-code';

type Values = Record<string, unknown>;

/** Reads one property: from a single column through `decode`, or else from the whole row through `read`. */
export type Step<Load> =
  | { readonly name: string; readonly position: number; readonly decode: (stored: unknown) => unknown }
  | { readonly name: string; readonly read: (row: Row, load: Load) => unknown };

export type Filler<Load> = (values: Values, row: Row, load: Load) => void;
export type Mapper<Load> = (row: Row, load: Load) => Values;

function fillInLoop<Load>(steps: readonly Step<Load>[], values: Values, row: Row, load: Load): Values {
  for (const step of steps) {
    if ('read' in step) values[step.name] = step.read(row, load);
    else values[step.name] = row[step.position] === null ? null : step.decode(row[step.position]);
  }
  return values;
}

const functionOf = <Load>(step: Step<Load>): unknown => ('read' in step ? step.read : step.decode);

function valueCode<Load>(step: Step<Load>, i: number): string {
  return 'read' in step ? `f${i}(row, load)` : `(stored = row[${step.position}]) === null ? null : f${i}(stored)`;
}

/** Sets the properties on an object that the caller has made. */
export function rowFiller<Load>(steps: readonly Step<Load>[]): Filler<Load> {
  const lines = steps.map((step, i) => `values[${JSON.stringify(step.name)}] = ${valueCode(step, i)};`);
  const code = `(values, row, load) => { let stored; ${lines.join('\n')} }`;
  return generate(code, steps.map(functionOf)) ?? ((values, row, load) => void fillInLoop(steps, values, row, load));
}

/** Makes a plain object of the properties. */
export function rowMapper<Load>(steps: readonly Step<Load>[]): Mapper<Load> {
  const members = steps.map((step, i) => `${JSON.stringify(step.name)}: ${valueCode(step, i)}`);
  const code = `(row, load) => { let stored; return { ${members.join(',\n')} }; }`;
  return generate(code, steps.map(functionOf)) ?? ((row, load) => fillInLoop(steps, {}, row, load));
}
