import { inflect, type RelationDefinition } from 'sluice-orm/codegen';
import { findTable, sameSet, sameTable, targetOf } from 'sluice-orm/internal';
import { isUnique, keysOf, type Link, type TableDraft } from './drafts';
import type { EntityNaming } from './entity-naming';

/** A join table is keyed by its two references, and needs no other value. */
function isJoinTable({ table, links, columns }: TableDraft): boolean {
  const linked = links.flatMap(({ key }) => key.columns);
  const isOptional = (column: TableDraft['columns'][number]): boolean =>
    column.nullable === true || (column.default ?? column.computed) !== undefined;
  return (
    links.length === 2 &&
    new Set(linked).size === linked.length &&
    (table.primaryKey.length === 0 ? columns.length === linked.length : sameSet(table.primaryKey, linked)) &&
    columns.every((column) => linked.includes(column.name) || isOptional(column))
  );
}

function relationsFrom(
  child: TableDraft,
  link: Link,
  parent: TableDraft,
  drafts: readonly TableDraft[],
  naming: EntityNaming,
): RelationDefinition[] {
  const { key, property } = link;
  const siblings = child.links.filter((other) => other !== link && sameTable(targetOf(other.key), parent));
  if (siblings.some((other) => key.columns.every((column) => other.key.columns.includes(column)))) return [];
  const columns = keysOf(child, key.columns);
  const common = { table: child.variable, columns };
  const role = inflect.pascalCase(property ?? columns.join(' '));
  // Of several references to one table, the one that is named after it gets the plain name.
  const isPlain = siblings.length === 0 || role === parent.entity;
  const nameFor = (base: string): string =>
    parent.properties.take(isPlain ? base : `${base}By${role}`, `${base}By${role}`);

  const relations: RelationDefinition[] = [];
  const other = isJoinTable(child) ? child.links.find((each) => each !== link) : undefined;
  const far = other && findTable(drafts, targetOf(other.key))!;
  if (other && far && far.table.primaryKey.length > 0) {
    const otherColumns = keysOf(child, other.key.columns);
    const base = far === parent ? naming.plural(other.property ?? far.accessor) : far.accessor;
    relations.push({ kind: 'manyToMany', key: parent.properties.take(base, child.accessor), ...common, otherColumns });
  }
  const saysMore =
    relations.length === 0 || child.columns.length > child.links.flatMap((each) => each.key.columns).length;
  if (saysMore && child.table.primaryKey.length > 0) {
    const isOne = isUnique(child, key.columns);
    const name = nameFor(isOne ? inflect.camelCase(child.entity) : child.accessor);
    relations.push({ kind: isOne ? 'hasOne' : 'hasMany', key: name, ...common });
  }
  return relations;
}

/** The inverse of each reference to the table. */
export function relationsOf(
  parent: TableDraft,
  drafts: readonly TableDraft[],
  naming: EntityNaming,
): RelationDefinition[] {
  if (parent.table.primaryKey.length === 0) return [];
  return drafts.flatMap((child) =>
    child.links
      .filter(({ key }) => sameTable(targetOf(key), parent))
      .flatMap((link) => relationsFrom(child, link, parent, drafts, naming)),
  );
}
