import { UnsupportedError } from './errors';

export function unsupported(dialect: { readonly label: string }, feature: string): never {
  throw new UnsupportedError(`${dialect.label} does not support ${feature}.`);
}
