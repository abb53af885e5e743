import { expected, invalidValue } from '../../errors/misfit';
import { count } from '../../sql/expressions/aggregates';
import { condition, Expression, negation } from '../../sql/expressions/expression';
import { asWritten } from '../../sql/expressions/fine-values';
import { comparison, nullTest } from '../../sql/expressions/operands';
import { type Predicate, runPredicate } from '../../sql/expressions/predicate';
import { both, compare, connect, labelOf, type Node, ONE, operation } from '../../sql/tree/node';
import { type Join, outputs, type Select, selectNode } from '../../sql/tree/select-node';
import { asOuterRow, keyText, type ReferenceSource, type Source, tableSource } from '../../sql/tree/source';
import { BOOLEAN } from '../../types/value-type';
import { ColumnExpression, type ColumnModel } from '../tables/column-model';
import type { Link } from '../tables/links';
import { perTable, type TableModel } from '../tables/table-model';
import type { PartProperty, Property, ReferenceProperty, RelationProperty } from './properties';

/** Gives a column's expression. Through a reference, its key is read from the foreign key and needs no join. */
type Locate = (column: ColumnModel) => ColumnExpression;

/** How many collection predicates are running. It keeps the sources of nested ones apart. */
let nesting = 0;

export function referenceSource(parent: Source, property: ReferenceProperty | RelationProperty): ReferenceSource {
  const { link, name } = property;
  const [table, own, others] =
    property.kind === 'reference'
      ? [link.target, link.targetColumns, link.columns]
      : [link.table, link.columns, link.targetColumns];
  return {
    kind: 'reference',
    key: `${parent.key}>${keyText(name)}`,
    alias: parent.kind === 'reference' ? `${parent.alias}_${name}` : name,
    table,
    parent,
    pairs: own.map((column, i) => ({ own: column.name, parent: others[i]!.name })),
  };
}

function linked(link: Link, from: Source, target: (column: ColumnModel) => Node): Node {
  return connect(
    'and',
    link.columns.map((column, i) => compare(column.at(from), '=', target(link.targetColumns[i]!))),
  );
}

/** Joins a many-to-many relation's join table to its members. `holder` is where the parent's key is then read. */
export function membersOf(
  { through }: RelationProperty,
  members: Source,
): { joins: Join[] | undefined; holder: Source } {
  if (!through) return { joins: undefined, holder: members };
  const holder = { ...tableSource(through.table), key: `${members.key}~` };
  return {
    joins: [{ type: 'inner', source: holder, on: linked(through, holder, (column) => column.at(members)) }],
    holder,
  };
}

function collectionField(relation: RelationProperty, parent: Source, locate: Locate): object {
  const subquery = (
    output: Node,
    predicate: Predicate<object> | undefined,
    adapt = (node: Node): Node => node,
  ): Node => {
    const from = {
      ...tableSource(relation.target, relation.name),
      key: `${parent.key}*${keyText(relation.name)}${nesting}`,
    };
    const { joins, holder } = membersOf(relation, from);
    const select: Select = {
      outputs: outputs([output]),
      from,
      joins,
      where: linked(relation.link, holder, (column) => locate(column).node),
    };
    if (!predicate) return selectNode(select);
    nesting++;
    try {
      return selectNode({
        ...select,
        where: both(select.where, adapt(runPredicate(predicate, fieldsAt(relation.target, from)))),
      });
    } finally {
      nesting--;
    }
  };
  const exists = (query: Node): Node => operation('exists', BOOLEAN, [query]);
  const given = (args: unknown[]): Predicate<object> | undefined =>
    args.length === 0 ? undefined : ((args[0] ?? (() => undefined)) as Predicate<object>);
  return {
    any: (...args: unknown[]) => condition(exists(subquery(ONE, given(args)))),
    none: (...args: unknown[]) => condition(negation(exists(subquery(ONE, given(args))))),
    all: (predicate: unknown) =>
      condition(negation(exists(subquery(ONE, given([predicate]), (node) => operation('isNotTrue', BOOLEAN, [node]))))),
    count: (...args: unknown[]) => new Expression(subquery(count().node, given(args))),
  };
}

/** Reads a column's value from an entity, through whichever property holds it. */
function valueIn(entity: unknown, column: ColumnModel): unknown {
  const step = (value: unknown, key: string): unknown => (value as Record<string, unknown> | null | undefined)?.[key];
  if (column.paths[0]) return column.paths[0].reduce(step, entity);
  const link = column.table.links.find(({ property, columns }) => property !== undefined && columns.includes(column))!;
  return valueIn(step(entity, link.property!), link.targetColumns[link.columns.indexOf(column)]!);
}

function referenceField(
  property: ReferenceProperty | RelationProperty,
  parent: Source,
  locateInParent: Locate,
): object {
  const { link } = property;
  const source = referenceSource(parent, property);
  const isReference = property.kind === 'reference';
  const target = isReference ? link.target : link.table;
  const locate: Locate = (column) => {
    const own = isReference ? link.columns[link.targetColumns.indexOf(column)] : undefined;
    // A filtered table must be joined even for its key, or the condition would reach rows that the filter hides.
    const direct = own?.type === column.type && target.scopes.length === 0 && target.deletedColumn === undefined;
    return direct ? locateInParent(own) : new ColumnExpression(column, source);
  };
  const identifying = isReference ? link.targetColumns : target.key;
  const holders = (): Node[] =>
    (isReference ? link.columns.map(locateInParent) : identifying.map(locate)).map((column) => column.node);
  const absent = (): Node =>
    connect(
      'or',
      link.columns.map(isReference ? locateInParent : locate).map(({ node }) => nullTest(node, 'isNull')),
    );
  const equals = (entity: unknown): Node => {
    if (entity === null) return absent();
    if (!isReference) target.requireKey(`comparing ${property.name} with an entity`);
    const key = identifying.map((column) => (typeof entity === 'object' ? valueIn(entity, column) : undefined));
    if (key.includes(undefined)) {
      const label = `${(isReference ? link.table : link.target).label}.${property.name}`;
      throw invalidValue(label, expected('an entity that has its key', entity));
    }
    return connect(
      'and',
      holders().map((node, i) => comparison(node, '=', asWritten(node.type, key[i], labelOf(node)))),
    );
  };
  const methods = {
    eq: (entity: unknown) => condition(equals(entity)),
    neq: (entity: unknown) => condition(negation(equals(entity))),
    isNull: () => condition(absent()),
    isNotNull: () => condition(negation(absent())),
  };
  return addProperties(methods, target, source, locate);
}

function partField({ leaves }: PartProperty, locate: Locate): object {
  const level = (below: PartProperty['leaves'], depth: number): object => {
    const absent = (): Node =>
      connect(
        'and',
        below.map(({ column }) => nullTest(locate(column).node, 'isNull')),
      );
    const fields: Record<string, unknown> = {
      isNull: () => condition(absent()),
      isNotNull: () => condition(negation(absent())),
    };
    for (const { column, path } of below) {
      const key = path[depth]!;
      fields[key] =
        path.length === depth + 1
          ? locate(column)
          : level(
              below.filter((leaf) => leaf.path[depth] === key),
              depth + 1,
            );
    }
    return fields;
  };
  return level(leaves, 0);
}

function fieldFor(property: Property, source: Source, locate: Locate): object {
  if (property.kind === 'value') return locate(property.column);
  if (property.kind === 'part') return partField(property, locate);
  return property.kind === 'relation' && property.many
    ? collectionField(property, source, locate)
    : referenceField(property, source, locate);
}

/** Fields are made when first read, since references may lead in circles. */
function addProperties(fields: object, table: TableModel, source: Source, locate: Locate): object {
  for (const property of table.properties.values()) {
    let field: object | undefined;
    const get = (): object => (field ??= fieldFor(property, source, locate));
    Object.defineProperty(fields, property.name, { get, enumerable: true, configurable: true });
  }
  return fields;
}

function createFields(table: TableModel, read: Source): object {
  const source = asOuterRow(read);
  const columns = table.columnsAt(source);
  const fields = table.entityType ? addProperties({}, table, source, (column) => columns[column.key]!) : {};
  for (const [key, value] of Object.entries(columns)) {
    const shadowed = table.entityType && table.properties.get(key)?.kind === 'reference';
    if (!shadowed) Object.defineProperty(fields, key, { value, enumerable: true });
  }
  return fields;
}

const ownFields = perTable((table) => createFields(table, table.source));

/** The columns of the row that a write has reached, for its callbacks. */
export const writtenRow = perTable((table) => table.columnsAt(asOuterRow(table.source)));

/** What predicates and selectors over a table are given. The caller knows its type as `FieldsOf`. */
export function fieldsAt(table: TableModel, source: Source = table.source): never {
  return (source === table.source ? ownFields(table) : createFields(table, source)) as never;
}
