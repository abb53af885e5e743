import { UsageError } from '../../errors/errors';
import { referenceSource } from '../../schema/mapping/fields';
import type { Property, ReferenceProperty } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import type { Node } from '../../sql/tree/node';
import { entityOutputs, type Outputs } from '../../sql/tree/select-node';
import type { Source } from '../../sql/tree/source';
import { MEMBERS } from '../kinds/proxy-entity';
import { makerOf, STATE } from '../state-access';

/** Where one entity's columns stand in a row. */
export interface Layout {
  readonly table: TableModel;
  readonly positions: ReadonlyMap<ColumnModel, number>;
  /** The properties whose columns are all there. */
  readonly properties: readonly Property[];
  /** The references whose tables are joined. */
  readonly joined: Map<ReferenceProperty, Layout>;
}

export interface EntitySelection {
  readonly layout: Layout;
  readonly outputs: Outputs;
}

/** Within the 61 tables that MySQL can join and the 1,664 columns that PostgreSQL can select. Beyond, references are key-only. */
const MOST_JOINS = 32;
const MOST_COLUMNS = 1000;

export function layoutOf(table: TableModel, positions: ReadonlyMap<ColumnModel, number>): Layout {
  const properties = [...table.properties.values()].filter(
    ({ kind, columns }) => kind !== 'relation' && columns.every((column) => positions.has(column)),
  );
  const taken = STATE in makerOf(table).blank() ? MEMBERS.find((name) => table.properties.has(name)) : undefined;
  if (taken)
    throw new UsageError(
      `${table.label}.${taken} is a member of every entity, so no column can be bound to it. Give the property another name.`,
    );
  return { table, positions, properties, joined: new Map() };
}

/** A reference's foreign key, read as the only columns of the entity that it refers to. */
export function keyOnlyLayout({ link }: ReferenceProperty, positions: Layout['positions']): Layout {
  return layoutOf(
    link.target,
    new Map(link.targetColumns.map((column, i) => [column, positions.get(link.columns[i]!)!])),
  );
}

/** Lays out a table's columns, then those of the tables that it refers to, nearest first. No path enters a table twice. */
export function selectEntity(
  root: TableModel,
  rootSource: Source,
  withReferences: boolean,
  columns = root.columns,
  unjoined?: Link,
): EntitySelection {
  const nodes: Node[] = [];
  const place = (table: TableModel, source: Source, placed: readonly ColumnModel[]): Layout =>
    layoutOf(table, new Map(placed.map((column) => [column, nodes.push(column.at(source)) - 1])));
  const layout = place(root, rootSource, columns);
  const queue = [{ layout, source: rootSource, path: [root] }];
  for (const { layout: parent, source: parentSource, path } of withReferences ? queue : []) {
    for (const property of parent.properties) {
      if (property.kind !== 'reference') continue;
      const { target, options } = property.link;
      if (
        options.join === false ||
        property.link === unjoined ||
        path.includes(target) ||
        queue.length > MOST_JOINS ||
        nodes.length + target.columns.length > MOST_COLUMNS
      )
        continue;
      const source = referenceSource(parentSource, property);
      const child = place(target, source, target.columns);
      parent.joined.set(property, child);
      queue.push({ layout: child, source, path: [...path, target] });
    }
  }
  return { layout, outputs: entityOutputs(nodes) };
}
