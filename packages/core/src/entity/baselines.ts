import type { Property } from '../schema/properties';
import type { Kept } from './property-values';

/** The stored values of some properties. An entity has few at a time, and a `Map` would weigh more than the entity. */
export class Baselines {
  next: Baselines | undefined = undefined;

  constructor(
    readonly property: Property,
    public kept: Kept,
  ) {}
}

export function baselineIn(list: Baselines | undefined, name: string): Kept | undefined {
  let entry = list;
  while (entry && entry.property.name !== name) entry = entry.next;
  return entry?.kept;
}

/** Sets a property's entry, or with `undefined` removes it. Gives the new start of the list. */
export function withBaseline(
  list: Baselines | undefined,
  property: Property,
  kept: Kept | undefined,
): Baselines | undefined {
  let before: Baselines | undefined;
  let entry = list;
  for (; entry && entry.property.name !== property.name; entry = entry.next) before = entry;
  if (entry && kept) {
    entry.kept = kept;
    return list;
  }
  const next = kept ? new Baselines(property, kept) : entry?.next;
  if (!before) return next;
  before.next = next;
  return list;
}
