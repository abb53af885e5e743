import { generate } from '../generated-code';

type Data = Record<string, unknown>;

/** Strings and numbers are copied as they are, and other values through `convert`. */
export interface Field<Argument> {
  readonly name: string;
  readonly convert: (value: unknown, argument: Argument) => unknown;
}

export type Copier<Argument> = (values: Data, argument: Argument) => Data;

function interpreted<Argument>(fields: readonly Field<Argument>[]): Copier<Argument> {
  return (values, argument) => {
    const copy: Data = {};
    for (const { name, convert } of fields) {
      const value = values[name];
      copy[name] = typeof value === 'string' || typeof value === 'number' ? value : convert(value, argument);
    }
    return copy;
  };
}

function generated<Argument>(fields: readonly Field<Argument>[]): Copier<Argument> | undefined {
  const members = fields.map(({ name }, i) => {
    const key = JSON.stringify(name);
    return `${key}: typeof (value = values[${key}]) === 'string' || typeof value === 'number' ? value : f${i}(value, argument)`;
  });
  return generate(
    `(values, argument) => { let value; return { ${members.join(',\n')} }; }`,
    fields.map(({ convert }) => convert),
  );
}

function hasKeys(values: Data, names: readonly string[]): boolean {
  let count = 0;
  for (const name in values) if (name !== names[count++]) return false;
  return count === names.length;
}

/** Records may have any keys, so only the first shapes that turn up get code of their own. */
const MOST_SHAPES = 16;

/** Copies records of any shape. `fieldOf` gives `undefined` for a key that is left out. */
export function recordCopier<Argument>(fieldOf: (name: string) => Field<Argument> | undefined): Copier<Argument> {
  const shapes: { readonly names: readonly string[]; readonly copy: Copier<Argument> }[] = [];
  return (values, argument) => {
    for (const { names, copy } of shapes) if (hasKeys(values, names)) return copy(values, argument);
    const names = Object.keys(values);
    const fields = names.map(fieldOf).filter((field) => field !== undefined);
    if (shapes.length === MOST_SHAPES) return interpreted(fields)(values, argument);
    const copy = generated(fields) ?? interpreted(fields);
    shapes.push({ names, copy });
    return copy(values, argument);
  };
}
