import { quoteWith } from '../../../sql/compiler/standard-sql';

export const quote = quoteWith('"');

/** A table's quoted name, after that of its schema if it has one. */
export function qualifiedName({
  schema,
  name,
}: {
  readonly schema?: string | undefined;
  readonly name: string;
}): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;
}
