import { keyOnlyLayout, type Layout } from '../../../entity/loading/layout';
import { partReader, perLayout, unreadableColumn } from '../../../entity/loading/layout-reading';
import { rowMapper, type Step } from '../../../entity/loading/row-filler';
import { holdersOf } from '../../../entity/values/cells';
import { leafOf } from '../../../entity/values/parts';
import { SluiceError } from '../../../errors/errors';
import type { Dialect } from '../../../ports/dialect';
import type { Row } from '../../../ports/driver';
import type { PartProperty, Property, ReferenceProperty } from '../../../schema/mapping/properties';
import type { Link } from '../../../schema/tables/links';
import type { TableModel } from '../../../schema/tables/table-model';
import { identityOf, scalarIdentity } from '../../../types/snapshot';

export type PlainObject = Record<string, unknown>;

/** One run of a query. */
export class PlainLoad {
  /** For each joined reference, the objects already made, by foreign key. Rows that refer to one row share its object. */
  readonly referents: Map<unknown, PlainObject>[] = [];
  /** While members are loaded: the key of their parent, which stands in the reference that leads back. */
  parent: { readonly link: Link; readonly key: PlainObject } | undefined;

  /** A single row has nothing to share. */
  constructor(readonly hasSeveralRows: boolean) {}
}

type Read<T = unknown> = (row: Row, load: PlainLoad) => T;
export type PlainMapper = Read<PlainObject>;

class Compilation {
  private references = 0;

  constructor(
    private readonly root: Layout,
    private readonly dialect: Dialect,
  ) {}

  mapper(layout: Layout): PlainMapper {
    const steps = layout.properties.filter(({ hidden }) => !hidden).map((property) => this.step(property, layout));
    return rowMapper(steps);
  }

  private step(property: Property, layout: Layout): Step<PlainLoad> {
    const { name } = property;
    if (property.kind === 'part') return { name, read: this.part(property, layout) };
    if (property.kind !== 'value') return { name, read: this.reference(property as ReferenceProperty, layout) };
    const { column } = property;
    return { name, position: layout.positions.get(column)!, decode: this.dialect.codec(column.type).decode };
  }

  private part(property: PartProperty, layout: Layout): Read {
    const read = partReader(property, layout, this.dialect);
    const hidden = property.leaves.filter(({ column }) => column.spec.hidden);
    return (row) => {
      // A hidden leaf still counts for whether the part is null.
      const part = read(row);
      for (const { path } of hidden) Reflect.deleteProperty(leafOf(part, path.slice(0, -1)) ?? {}, path.at(-1)!);
      return part;
    };
  }

  private reference(property: ReferenceProperty, layout: Layout): Read {
    const { link } = property;
    const positions = link.columns.map((column) => layout.positions.get(column)!);
    const first = positions[0]!;
    const isComposite = positions.length > 1;
    const isRoot = layout === this.root;
    const referent = this.referent(property, layout, positions);
    const hasNull = (row: Row): boolean => positions.some((position) => row[position] === null);
    return (row, load) => {
      if (isRoot && load.parent?.link === link) return load.parent.key;
      return row[first] === null || (isComposite && hasNull(row)) ? null : referent(row, load);
    };
  }

  private referent(property: ReferenceProperty, layout: Layout, positions: readonly number[]): PlainMapper {
    const keyOnly = this.mapper(keyOnlyLayout(property, layout.positions));
    const joinedLayout = layout.joined.get(property);
    if (!joinedLayout) return keyOnly;
    const joined = this.mapper(joinedLayout);
    const joinedKey = joinedLayout.positions.get(property.link.targetColumns[0]!)!;
    const slot = this.references++;
    const first = positions[0]!;
    const keyIn =
      positions.length === 1
        ? (row: Row): unknown => scalarIdentity(row[first])
        : (row: Row): unknown => identityOf(positions.map((position) => row[position]));
    return (row, load) => {
      // The join finds nothing when the row is soft-deleted or out of scope. The key is still the truth.
      if (row[joinedKey] === null) return keyOnly(row, load);
      if (!load.hasSeveralRows) return joined(row, load);
      const made = (load.referents[slot] ??= new Map());
      const key = keyIn(row);
      let object = made.get(key);
      if (!object) {
        object = joined(row, load);
        made.set(key, object);
      }
      return object;
    };
  }
}

const mapperOf = perLayout((layout, dialect) => new Compilation(layout, dialect).mapper(layout));

/** Turns each row into a plain object, with the references that it joins and without hidden columns. */
export function mapRows(layout: Layout, rows: readonly Row[], dialect: Dialect, load: PlainLoad): PlainObject[] {
  const mapper = mapperOf(layout, dialect);
  const objects: PlainObject[] = [];
  try {
    for (const row of rows) objects.push(mapper(row, load));
  } catch (error) {
    if (error instanceof SluiceError) throw error;
    throw unreadableColumn(layout, rows[objects.length]!, dialect) ?? error;
  }
  return objects;
}

/** A copy of an object with only its key, as the JSON of an entity has it where a cycle is cut. */
export function keyOf(table: TableModel, object: PlainObject): PlainObject {
  const key: PlainObject = {};
  for (const column of table.key) {
    const property = holdersOf(table)[column.index]![0];
    const value = property && object[property.name];
    if (!property || value === undefined) continue;
    key[property.name] =
      property.kind === 'reference' && value ? keyOf(property.link.target, value as PlainObject) : value;
  }
  return key;
}
