import type ts from 'typescript';
import { namingOf, type NamingStrategy } from '../config/generate-config';
import type { ColumnDefinition, MemberDefinition, RelationDefinition, TableDefinition } from '../emit/definitions';
import { isDeclarable } from '../emit/scope';
import { columnTypeOf } from './column-types';
import { modifiersOf, optionsOf } from './columns';
import { extendsEntity, readEntities, type SourceEntity, type SourceProperty } from './entities';
import { faultAt, mapAll, placeOf } from './faults';
import type { Project } from './project';

const ACTIONS = ['cascade', 'restrict', 'set null', 'set default', 'no action'] as const;

class TableReader {
  private readonly naming: Required<NamingStrategy>;

  constructor(
    private readonly project: Project,
    private readonly entities: readonly SourceEntity[],
  ) {
    this.naming = namingOf(project.config);
  }

  table(entity: SourceEntity): TableDefinition {
    const { name, node, options, definition, properties } = entity;
    const variable = this.naming.variable(name);
    if (!isDeclarable(variable))
      throw faultAt(node, `The table of ${name} cannot be called ${variable}. Change naming.variable.`);
    const owned = mapAll(properties, (property) => {
      const members = property.annotations.hasMany ? [this.relation(entity, property)] : this.columns(entity, property);
      return members.map((member) => ({ property, member }));
    });
    const members = new Map<string, MemberDefinition>();
    mapAll(owned, ({ property, member }) => {
      const other =
        members.get(member.key) ??
        [...members.values()].find((each) => 'name' in each && 'name' in member && each.name === member.name);
      members.set(other?.key ?? member.key, other ? merged(other, member, property) : member);
      return [];
    });
    if (![...members.values()].some(({ kind }) => kind === 'column'))
      throw faultAt(node, `${name} has no columns. Give it a property.`);
    return {
      variable,
      name: options.text('name') ?? this.naming.table(name),
      schema: options.text('schema'),
      alias: options.text('alias'),
      view: options.flag('view'),
      entity: definition,
      accessor: this.project.config.emit?.sequences === false ? undefined : this.naming.accessor(name),
      members: [...members.values()],
    };
  }

  /** `path` holds the entities whose keys are being worked out. */
  private columns(
    entity: SourceEntity,
    property: SourceProperty,
    path: readonly SourceEntity[] = [],
  ): ColumnDefinition[] {
    const { name, label, node, type, annotations } = property;
    const options = optionsOf(property);
    const column = (usualKey: string, columnType: ColumnDefinition['type']): ColumnDefinition => ({
      kind: 'column',
      key: options.text('propertyName') ?? usualKey,
      name: options.text('name') ?? this.naming.column(usualKey, entity.name),
      type: columnType,
      ...modifiersOf(property, columnType, this.project),
    });
    if (!annotations.references) {
      const held = this.elementOf(type) ?? type;
      const isStoredWhole = options.get('type') ?? options.get('converter');
      if (!isStoredWhole && (this.entityOf(held) ?? extendsEntity(held)))
        throw faultAt(
          node,
          `${label} holds ${held === type ? 'an entity. Mark it @references' : 'entities. Mark it @hasMany'} or @ignore.`,
        );
      const plain = column(name, columnTypeOf(entity, property, options, this.project));
      return [plain.key === name ? plain : { ...plain, bindTo: [[name]] }];
    }
    const target = this.targetOf(property, type);
    if (path.includes(target))
      throw faultAt(node, `The primary key of ${target.name} refers back to itself. Give it a key of its own.`);
    const keys = target.properties
      .filter((each) => each.annotations.primaryKey)
      .flatMap((each) => this.columns(target, each, [...path, target]));
    if (keys.length === 0)
      throw faultAt(node, `${label} refers to ${target.name}, which has no key. Mark a property there @primaryKey.`);
    if (keys.length > 1 && (options.get('name') ?? options.get('propertyName') ?? options.get('unique')))
      throw faultAt(
        node,
        `${label} refers to a key of several columns. Remove name, propertyName and unique, which are for one.`,
      );
    const reference = {
      table: this.naming.variable(target.name),
      property: name,
      onDelete: options.oneOf('onDelete', ACTIONS),
      onUpdate: options.oneOf('onUpdate', ACTIONS),
      join: options.flag('join'),
    };
    return keys.map(({ key, type: keyType }) => ({
      ...column(name + key.charAt(0).toUpperCase() + key.slice(1), keyType),
      references: [reference],
    }));
  }

  private relation(entity: SourceEntity, property: SourceProperty): RelationDefinition {
    const { name, label, node, type, annotations } = property;
    const element = this.elementOf(type);
    if (!element || Object.keys(annotations).length > 1)
      throw faultAt(node, `${label} is a collection. Make it an array of entities, with no tag but @hasMany.`);
    const child = this.targetOf(property, element);
    const by = annotations.hasMany!.text('by');
    const candidates = child.properties.filter(
      (each) => each.annotations.references && this.entityOf(each.type) === entity && (by ?? each.name) === each.name,
    );
    if (candidates.length > 1)
      throw faultAt(
        node,
        `${child.name} refers to ${entity.name} more than once. Say which ${label} follows: by=${candidates[0]!.name}.`,
      );
    if (candidates.length === 0)
      throw faultAt(
        node,
        `${label} needs a property ${by ? `${by} ` : ''}of ${child.name} that holds its ${entity.name}. Add one, marked @references.`,
      );
    const columns = this.columns(child, candidates[0]!).map(({ key }) => key);
    return {
      kind: 'hasMany',
      key: name,
      table: this.naming.variable(child.name),
      columns,
      owned: annotations.hasMany!.flag('owned'),
    };
  }

  private elementOf(type: ts.Type): ts.Type | undefined {
    const { checker } = this.project;
    return checker.isArrayType(type) ? checker.getTypeArguments(type as ts.TypeReference)[0] : undefined;
  }

  private entityOf(type: ts.Type): SourceEntity | undefined {
    return this.entities.find((entity) => entity.type === type);
  }

  private targetOf({ node, label }: SourceProperty, type: ts.Type): SourceEntity {
    const target = this.entityOf(type);
    if (target) return target;
    const name = this.project.checker.typeToString(type);
    throw faultAt(
      node,
      `${label} holds ${name}, which is not a table. Mark it @table, and list its file in generate.sources.`,
    );
  }
}

/** `departmentId: number` beside `department: Department` is one column with two bindings. */
function merged(first: MemberDefinition, second: MemberDefinition, { node, label }: SourceProperty): ColumnDefinition {
  const fault = (remedy: string): Error =>
    faultAt(node, `${label} shares the column ${first.key} with another property. ${remedy}.`);
  if (
    first.kind !== 'column' ||
    second.kind !== 'column' ||
    first.key !== second.key ||
    !first.references === !second.references
  )
    throw fault('Give one of them another name or propertyName');
  const [plain, held] = first.references ? [second, first] : [first, second];
  if (plain.type.kind !== held.type.kind || plain.nullable !== held.nullable || plain.name !== held.name)
    throw fault('Give both the same name, type and nullability');
  const flags = Object.fromEntries(Object.entries(held).filter(([, value]) => value === true));
  return { ...plain, ...flags, bindTo: plain.bindTo ?? [[plain.key]], references: held.references };
}

export function readTables(project: Project): TableDefinition[] {
  const entities = readEntities(project);
  const reader = new TableReader(project, entities);
  const claims = new Map<string, SourceEntity>();
  return mapAll(entities, (entity) => {
    const table = reader.table(entity);
    const names = [
      `the name ${entity.name}`,
      `the name ${table.variable}`,
      `the table ${[table.schema, table.name].filter(Boolean).join('.')}`,
    ];
    for (const name of table.accessor === undefined ? names : [...names, `the accessor ${table.accessor}`]) {
      const other = claims.get(name);
      const place = other && placeOf(other.node.getSourceFile(), other.node.getStart());
      if (other)
        throw faultAt(
          entity.node,
          `${entity.name} needs ${name}, which ${other.name} (${place}) has. Rename one, or change generate.naming.`,
        );
      claims.set(name, entity);
    }
    return [table];
  });
}
