import { UsageError } from '../../errors/errors';
import { checkName, type Source, type TableInfo, type TableSource, tableSource } from '../../sql/tree/source';
import { type Property, type RelationProperty, resolveProperties } from '../mapping/properties';
import { ColumnBuilder, RelationBuilder, type RelationSpec, type Role } from './column-builder';
import { ColumnExpression, ColumnModel } from './column-model';
import { type Link, ownColumnsIn, resolveLinks } from './links';
import { withMeta } from './meta';
import type { TableOptions } from './table-options';

export type ColumnRecord = Readonly<Record<string, ColumnExpression>>;

let lastId = 0;
let slots = 0;

/** An entity would seem to have such a property before it was set or loaded. */
const inheritedFault = (name: string): string =>
  `cannot be bound to ${name}, which every object inherits. Give the property another name`;

function contradictionIn({ spec, nullable, paths, table }: ColumnModel): string | undefined {
  const references = spec.references.flatMap(({ property }) => property ?? []);
  if (spec.primaryKey && nullable) return 'is a key, so it cannot be nullable';
  if (spec.primaryKey && spec.role && spec.role !== 'createdAt') return `is a key, so it cannot be ${spec.role}()`;
  if (spec.computed && (spec.primaryKey ?? spec.default ?? spec.generated ?? spec.role))
    return 'is computed, so it cannot also be a key, have a default or be set automatically';
  if (spec.generatedOnUpdate && (spec.primaryKey ?? spec.role ?? spec.scope))
    return 'is generatedOnUpdate(), so it cannot also be a key, be scoped or be set by Sluice';
  const inherited = [...paths.flat(), ...references].find((name) =>
    table.entityType ? name in Object.prototype : name === '__proto__',
  );
  if (inherited) return inheritedFault(inherited);
  if (!table.entityType && spec.paths.length + references.length > 0)
    return 'is bound to a property, but the table has no entity';
  return undefined;
}

/** Everything known of a table. What involves other tables is resolved at first use, as they may be defined later. */
export class TableModel implements TableInfo {
  readonly id = ++lastId;
  readonly schema: string | undefined;
  readonly isView: boolean;
  readonly source: TableSource;
  readonly columns: readonly ColumnModel[];
  readonly key: readonly ColumnModel[];
  readonly roles: Readonly<Partial<Record<Role, ColumnModel>>>;
  /** The columns that the database may change in any update. */
  readonly readAfterUpdate: readonly ColumnModel[];
  readonly deletedColumn: string | undefined;
  readonly scopes: TableInfo['scopes'];
  readonly hasInstants: boolean;
  readonly relationSpecs = new Map<string, RelationSpec>();
  /** What `perTable` has worked out. A `WeakMap` would be several times slower to ask. */
  readonly derived: unknown[] = [];
  /** The table as its user holds it. */
  readonly value: ColumnRecord;
  private readonly byKey: ReadonlyMap<string, ColumnModel>;
  private resolvedLinks: readonly Link[] | undefined;
  private resolvedProperties: ReadonlyMap<string, Property> | undefined;
  private resolvedRelations: readonly RelationProperty[] | undefined;
  private resolvedUniques: readonly (readonly ColumnModel[])[] | undefined;

  constructor(
    readonly name: string,
    /** The entity's name, or the table's where it has none. */
    readonly label: string,
    /** The entity factory, class or mapping. The entity layer knows what to do with each. */
    readonly entityType: object | undefined,
    definition: Readonly<Record<string, unknown>>,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- its callbacks were checked against the typed columns
    readonly options: TableOptions<object, any>,
  ) {
    checkName(name, 'A table');
    for (const option of ['schema', 'alias'] as const)
      if (options[option] !== undefined) checkName(options[option], `The ${option} of ${name}`);
    this.schema = options.schema;
    this.isView = options.view !== undefined;
    this.source = tableSource(this, options.alias);
    this.columns = this.readDefinition(definition);
    this.byKey = new Map(this.columns.map((column) => [column.key, column]));
    this.key = this.columns.filter((column) => column.spec.primaryKey);
    this.roles = this.findRoles();
    this.readAfterUpdate = this.columns.filter(({ spec }) => spec.computed ?? spec.generatedOnUpdate);
    this.deletedColumn = this.roles.deletedAt?.name;
    this.scopes = this.columns.flatMap(({ spec: { scope }, name: column, type }) =>
      scope === undefined ? [] : [{ scope, column, type }],
    );
    this.hasInstants = this.columns.some((column) => column.type.kind === 'timestamp');
    this.value = this.columnsAt(this.source);
  }

  get links(): readonly Link[] {
    return (this.resolvedLinks ??= resolveLinks(this));
  }

  get properties(): ReadonlyMap<string, Property> {
    return (this.resolvedProperties ??= resolveProperties(this));
  }

  get relations(): readonly RelationProperty[] {
    return (this.resolvedRelations ??= [...this.properties.values()].filter(
      (property) => property.kind === 'relation',
    ));
  }

  /** The key, and every other set of columns declared unique. */
  get uniques(): readonly (readonly ColumnModel[])[] {
    return (this.resolvedUniques ??= [
      ...(this.key.length > 0 ? [this.key] : []),
      ...this.columns.filter((column) => column.spec.unique).map((column) => [column]),
      ...(this.options.indexes?.(this.value) ?? [])
        .filter((index) => index.unique)
        .map((index) => ownColumnsIn(this, index.on, 'An index')),
    ]);
  }

  columnsAt(source: Source): ColumnRecord {
    return withMeta(
      Object.fromEntries(this.columns.map((column) => [column.key, new ColumnExpression(column, source)])),
      { source, model: this },
    );
  }

  column(key: string): ColumnModel {
    const column = this.byKey.get(key);
    if (!column) throw new UsageError(`${this.name} has no column with the key ${JSON.stringify(key)}.`);
    return column;
  }

  requireKey(purpose: string): readonly ColumnModel[] {
    if (this.key.length === 0) throw new UsageError(`${this.name} has no primary key, which ${purpose} needs.`);
    return this.key;
  }

  requireWritable(): void {
    if (this.isView) throw new UsageError(`${this.name} is a view, so it cannot be written.`);
  }

  private readDefinition(definition: Readonly<Record<string, unknown>>): ColumnModel[] {
    const columns: ColumnModel[] = [];
    for (const [key, builder] of Object.entries(definition)) {
      if (builder instanceof RelationBuilder) {
        if (!this.entityType) throw new UsageError(`${this.name}.${key} is a relation, but the table has no entity.`);
        if (key in Object.prototype) throw new UsageError(`${this.name}.${key} ${inheritedFault(key)}.`);
        this.relationSpecs.set(key, builder.spec);
        continue;
      }
      if (!(builder instanceof ColumnBuilder))
        throw new UsageError(`${this.name}.${key} is not a column. Make one with t.int(), t.varchar() and the like.`);
      const column = new ColumnModel(this, columns.length, key, builder.spec);
      checkName(column.name, `${this.name}.${key}`);
      if (columns.some((other) => other.name === column.name)) {
        throw new UsageError(`${this.name} declares the column ${column.name} twice. To bind it twice, chain bindTo.`);
      }
      const fault = contradictionIn(column);
      if (fault) throw new UsageError(`${this.name}.${key} ${fault}.`);
      columns.push(column);
    }
    if (columns.length === 0) throw new UsageError(`${this.name} has no columns.`);
    return columns;
  }

  private findRoles(): Partial<Record<Role, ColumnModel>> {
    const roles: Partial<Record<Role, ColumnModel>> = {};
    for (const column of this.columns) {
      const { role } = column.spec;
      if (role && roles[role]) throw new UsageError(`${this.name} has two ${role}() columns.`);
      if (role) roles[role] = column;
    }
    return roles;
  }
}

/** Remembers one value for each table. */
export function perTable<T>(create: (table: TableModel) => T): (table: TableModel) => T {
  const slot = slots++;
  return (table) => (table.derived[slot] ??= create(table)) as T;
}
