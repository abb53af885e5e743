import { entity } from 'sluice-orm';
import { variantOf } from './dice';

export type Kind = 'proxies' | 'classes';

export const kinds = variantOf('proxies', 'classes');

/** Returns what `table` takes as its entity type, and a function that makes new entities of that type. */
export function entityType(kind: Kind, name: string): { type: any; make(values: object): any } {
  if (kind === 'proxies') {
    const factory = entity(name);
    return { type: factory, make: (values) => factory(values) };
  }
  class Instance {}
  Object.defineProperty(Instance, 'name', { value: name });
  return { type: Instance, make: (values) => Object.assign(new Instance(), values) };
}

/** A proxy's `toJSON` hands no mutable value out, so looking through it does not do the tracking's work for it. */
export function peek(kind: Kind, object: any): any {
  return kind === 'proxies' ? object.toJSON() : object;
}

/** Declares each variant of a schema once. All variants map the same tables of the database. */
export function declaredOnce<Variant extends unknown[], Schema>(declare: (...variant: Variant) => Schema) {
  const schemas = new Map<string, Schema>();
  return (...variant: Variant): Schema => {
    const key = variant.join();
    if (!schemas.has(key)) schemas.set(key, declare(...variant));
    return schemas.get(key);
  };
}
