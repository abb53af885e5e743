/** Sorts items into groups, keeping their order. A batch is mostly one group, and then it is not copied. */
export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, readonly T[]> {
  if (items.length === 0) return new Map();
  const first = keyOf(items[0]!);
  if (items.every((item) => keyOf(item) === first)) return new Map([[first, items]]);
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
