import type { PartProperty } from '../../schema/mapping/properties';

type Data = Record<string, unknown>;

function level(leaves: readonly { path: readonly string[]; value: unknown }[], depth: number): Data | null {
  if (leaves.every(({ value }) => value === null)) return null;
  const part: Data = {};
  for (const { path, value } of leaves) {
    const key = path[depth]!;
    if (path.length === depth + 1) part[key] = value;
    else if (!Object.hasOwn(part, key))
      part[key] = level(
        leaves.filter((leaf) => leaf.path[depth] === key),
        depth + 1,
      );
  }
  return part;
}

/** A nested part from the values of its leaves. It is `null`, at any depth, where all of them are. */
export function buildPart({ leaves }: PartProperty, values: readonly unknown[]): Data | null {
  return level(
    leaves.map(({ path }, i) => ({ path, value: values[i] })),
    0,
  );
}

/** `null` below a part that is `null`, and `undefined` below one that is unset. */
export function leafOf(part: unknown, path: readonly string[]): unknown {
  let value = part;
  for (const step of path) if (value !== null && value !== undefined) value = (value as Data)[step];
  return value;
}
