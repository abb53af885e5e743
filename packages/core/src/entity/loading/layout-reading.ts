// What the readers of entities and of plain objects share.
import type { Dialect } from '../../ports/dialect';
import type { Row } from '../../ports/driver';
import { type Reader, storedValueError } from '../../rows/decoding';
import type { PartProperty } from '../../schema/mapping/properties';
import { scalarIdentity } from '../../types/snapshot';
import { buildPart } from '../values/parts';
import type { Layout } from './layout';

/** Makes a function that calls `create` once for each layout and dialect. */
export function perLayout<T>(create: (layout: Layout, dialect: Dialect) => T): (layout: Layout, dialect: Dialect) => T {
  const made = new WeakMap<Layout, WeakMap<Dialect, T>>();
  return (layout, dialect) => {
    const known = made.get(layout)?.get(dialect);
    if (known) return known;
    const created = create(layout, dialect);
    made.set(layout, (made.get(layout) ?? new WeakMap<Dialect, T>()).set(dialect, created));
    return created;
  };
}

/** `offset` is where the layout starts in the row. */
export function partReader(property: PartProperty, { positions }: Layout, dialect: Dialect, offset = 0): Reader {
  const leaves = property.leaves.map(({ column }) => ({
    position: offset + positions.get(column)!,
    decode: dialect.codec(column.type).decode,
  }));
  return (row) =>
    buildPart(
      property,
      leaves.map(({ position, decode }) => (row[position] === null ? null : decode(row[position]))),
    );
}

/** Generated code does not know which column failed, so the row is read again slowly. */
export function unreadableColumn(layout: Layout, row: Row, dialect: Dialect, offset = 0): Error | undefined {
  const { table, positions, joined } = layout;
  for (const [column, position] of positions) {
    const stored = row[offset + position];
    try {
      if (stored !== null) dialect.codec(column.type).decode(stored);
    } catch (cause) {
      const key = table.key.map(
        (part) => `${part.name} = ${String(scalarIdentity(row[offset + positions.get(part)!]))}`,
      );
      const where = key.length > 0 ? ` in the row with ${key.join(', ')}` : '';
      return storedValueError(`column ${column.name} of ${table.name}${where}`, cause);
    }
  }
  return [...joined.values()].map((other) => unreadableColumn(other, row, dialect, offset)).find((error) => error);
}
