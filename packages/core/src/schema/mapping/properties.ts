import { UsageError } from '../../errors/errors';
import type { RelationSpec } from '../tables/column-builder';
import type { ColumnModel } from '../tables/column-model';
import { columnsIn, createLink, type Link, resolve } from '../tables/links';
import type { TableModel } from '../tables/table-model';
import type { Deferred } from './binding-types';

interface Named {
  readonly name: string;
  /** The columns of this table that it is stored in. */
  readonly columns: readonly ColumnModel[];
  readonly hidden: boolean;
}

export interface ValueProperty extends Named {
  readonly kind: 'value';
  readonly column: ColumnModel;
}

/** A nested object whose leaves are columns. Paths start below the property. */
export interface PartProperty extends Named {
  readonly kind: 'part';
  readonly leaves: readonly { readonly column: ColumnModel; readonly path: readonly string[] }[];
}

export interface ReferenceProperty extends Named {
  readonly kind: 'reference';
  readonly link: Link;
}

export interface RelationProperty extends Named {
  readonly kind: 'relation';
  readonly many: boolean;
  readonly owned: boolean;
  readonly target: TableModel;
  /** From the children, or from the join table, to this table. */
  readonly link: Link;
  /** From the join table to the target. */
  readonly through: Link | undefined;
}

export type Property = ValueProperty | PartProperty | ReferenceProperty | RelationProperty;

function boundProperties(table: TableModel): Property[] {
  const leavesByName = new Map<string, PartProperty['leaves'][number][]>();
  for (const column of table.columns) {
    for (const [name, ...path] of column.paths)
      leavesByName.set(name!, [...(leavesByName.get(name!) ?? []), { column, path }]);
  }
  return [...leavesByName].map(([name, leaves]) => {
    const spelled = leaves.map(({ path }) => path.map((step) => `${step}\0`).join(''));
    if (spelled.some((path, i) => spelled.some((other, j) => i !== j && other.startsWith(path)))) {
      throw new UsageError(`${table.label}.${name} is bound to several columns at one place.`);
    }
    const columns = leaves.map((leaf) => leaf.column);
    const common = { name, columns, hidden: columns.every((column) => column.spec.hidden) };
    return leaves[0]!.path.length === 0
      ? { kind: 'value', ...common, column: columns[0]! }
      : { kind: 'part', ...common, leaves };
  });
}

/** The foreign key that the given columns belong to. Columns that declare none are taken to hold `target`'s key. */
function linkOf(thunk: Deferred, where: string, target?: TableModel): Link {
  const columns = columnsIn(
    resolve(thunk, where),
    where,
    'give columns of a foreign key, as in () => Employees.departmentId',
  );
  const { table, key } = columns[0]!;
  const holding = table.links.filter((link) => columns.every((column) => link.columns.includes(column)));
  const fitting = holding.filter((link) => !target || link.target === target);
  if (fitting.length === 1) return fitting[0]!;
  if (holding.length === 0 && target) return createLink(columns, target.key, undefined, {});
  const fault =
    fitting.length > 1
      ? 'is part of several references: list all the columns of one'
      : `does not refer to ${target?.name ?? 'any table'}`;
  throw new UsageError(`${where} names ${table.name}.${key}, which ${fault}.`);
}

function relationProperty(table: TableModel, name: string, spec: RelationSpec): RelationProperty {
  const where = `${table.name}.${name}`;
  const link = linkOf(spec.foreignKey, where, table);
  const through = spec.otherKey && linkOf(spec.otherKey, where);
  if (through && (through.table !== link.table || through === link)) {
    throw new UsageError(`${where} needs two different foreign keys of one join table.`);
  }
  const target = through?.target ?? link.table;
  if (!target.entityType) throw new UsageError(`${where} holds rows of ${target.name}, which has no entity.`);
  return {
    kind: 'relation',
    name,
    columns: [],
    hidden: false,
    many: spec.kind !== 'hasOne',
    owned: spec.owned ?? false,
    target,
    link,
    through,
  };
}

/** In the order of the table's definition. */
export function resolveProperties(table: TableModel): Map<string, Property> {
  const references = table.links.flatMap((link): Property[] =>
    link.property === undefined
      ? []
      : [
          {
            kind: 'reference',
            name: link.property,
            columns: link.columns,
            hidden: link.columns.every((column) => column.spec.hidden),
            link,
          },
        ],
  );
  const stored = [...boundProperties(table), ...references].sort((a, b) => a.columns[0]!.index - b.columns[0]!.index);
  const relations = [...table.relationSpecs].map(([name, spec]) => relationProperty(table, name, spec));
  const properties = new Map<string, Property>();
  for (const property of [...stored, ...relations]) {
    if (properties.has(property.name)) throw new UsageError(`${table.label}.${property.name} is bound twice.`);
    properties.set(property.name, property);
  }
  return properties;
}
