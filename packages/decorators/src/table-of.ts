import { describeTable, mapped, table, type TableOf, type TableTypes, UsageError } from 'sluice-orm';
import { snakeCase } from 'sluice-orm/internal';
import { about, columnsOf, optionsOf, targetOf } from './class-columns';
import { type Builder, withModifiers } from './column-builders';
import { propertiesOf, type PropertyDeclaration, tableDeclarations } from './declarations';
import type { Class } from './options';
import type { ClassTable, TableHints } from './table-types';

type Columns = TableOf & Readonly<Record<string, unknown>>;

const tables = new WeakMap<Class, Columns>();

/** A subclass without a constructor of its own seems to take no arguments, whatever its base needs. */
function instanceOf(type: Class): object {
  try {
    return new (type as unknown as new () => object)();
  } catch (cause) {
    throw new UsageError(
      `new ${type.name}() fails without arguments. Say how to make one: @Table({ fromRow: (row) => new ${type.name}(…) }).`,
      { cause },
    );
  }
}

/** A field without a decorator would silently never be saved. Only an instance shows which fields there are. */
function checkEveryFieldIsDeclared(type: Class): void {
  if (type.length > 0) return;
  const properties = propertiesOf(type);
  const fields = Object.entries(instanceOf(type));
  const [name] = fields.find(([key, value]) => !properties.has(key) && typeof value !== 'function') ?? [];
  if (name !== undefined) throw new UsageError(`${type.name}.${name} has no decorator. Add @Column or @Ignore.`);
}

function foreignKeyOf(parent: Class, declaration: PropertyDeclaration): () => unknown[] {
  const child = targetOf(declaration);
  const { by } = declaration.hasMany!;
  const candidates = [...propertiesOf(child)].filter(
    ([name, other]) =>
      other.reference &&
      !other.ignored &&
      (by ?? name) === name &&
      about(child, name, () => targetOf(other)) === parent,
  );
  if (candidates.length > 1)
    throw new UsageError(
      `${child.name} refers to ${parent.name} more than once. Choose: { by: '${candidates[0]![0]}' }.`,
    );
  if (candidates.length === 0)
    throw new UsageError(`${child.name}${by ? `.${by} is not a` : ' has no'} reference to ${parent.name}.`);
  return () => columnsOf(child, ...candidates[0]!).map(({ key }) => resolve(child)[key]);
}

function definitionOf(type: Class, t: TableTypes<unknown>): Record<string, unknown> {
  const entries = new Map<string, unknown>();
  const add = (property: string, declaration: PropertyDeclaration): void => {
    const { hasMany, reference, primaryKey, column } = declaration;
    if (hasMany && (reference ?? primaryKey ?? column)) throw new UsageError('@HasMany goes with no other decorator.');
    const claim = (key: string, builder: unknown): void => {
      if (entries.has(key)) throw new UsageError(`The table already has the key ${key}. Give another propertyName.`);
      entries.set(key, builder);
    };
    if (hasMany) return claim(property, t.hasMany(foreignKeyOf(type, declaration), { owned: hasMany.owned }));
    const options = optionsOf(declaration);
    const columns = columnsOf(type, property, declaration);
    if (columns.length > 1 && options.unique) throw new UsageError('A reference of several columns cannot be unique.');
    for (const { key, name, typed } of columns) {
      let builder: Builder = withModifiers(typed(name), options);
      if (primaryKey) builder = builder.primaryKey();
      if (reference) {
        const { onDelete, onUpdate, join } = reference;
        const target = targetOf(declaration);
        builder = builder.references(
          () => resolve(target),
          (e) => e[property]!,
          { onDelete, onUpdate, join },
        );
      } else if (key !== property) builder = builder.bindTo((e) => e[property]!);
      claim(key, builder);
    }
  };
  for (const [property, declaration] of propertiesOf(type))
    if (!declaration.ignored) about(type, property, () => add(property, declaration));
  return Object.fromEntries(entries);
}

function resolve(type: Class): Columns {
  const known = tables.get(type);
  if (known) return known;
  if (typeof type !== 'function') throw new UsageError('tableOf() takes a class. Check for a circular import.');
  const options = tableDeclarations.get(type);
  if (!options) throw new UsageError(`${type.name} has no @Table. A subclass needs one of its own.`);
  const { name = snakeCase(type.name), schema, alias, view, fromRow } = options;
  if (!fromRow) checkEveryFieldIsDeclared(type);
  const entity = fromRow ? mapped(type.name, fromRow) : type;
  const created = table(name, entity, (t) => definitionOf(type, t) as Record<never, never>, {
    schema,
    alias,
    view: view ? true : undefined,
  }) as Columns;
  tables.set(type, created);
  return created;
}

function checkHints(type: Class, { primaryKey, columns = {} }: TableHints<Record<string, unknown>>): void {
  const described = describeTable(resolve(type));
  const actual = described.columns.filter(({ name }) => described.primaryKey.includes(name)).map(({ key }) => key);
  if (primaryKey && [...primaryKey].sort().join() !== [...actual].sort().join())
    throw new UsageError(`The primary key of ${type.name} is [${actual.join(', ')}], not [${primaryKey.join(', ')}].`);
  for (const [property, key] of Object.entries(columns)) {
    const fits =
      key === false
        ? !described.columns.some((column) => column.key === property)
        : described.columns.some((column) => column.key === key && column.properties.includes(property));
    if (!fits) throw new UsageError(`The hint for ${type.name}.${property} differs from what its decorators say.`);
  }
}

/**
 * The table of a class that has `@Table`: the same object at each call. `hints` only refine its type.
 *
 * @example
 * const Students = tableOf(Student);
 * const Countries = tableOf(Country, { primaryKey: ['code'] });
 */
export function tableOf<E extends object, const H extends TableHints<E> = object>(
  type: Class<E>,
  hints?: H,
): ClassTable<E, H> {
  if (hints) checkHints(type, hints);
  return resolve(type) as unknown as ClassTable<E, H>;
}
