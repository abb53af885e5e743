import { KINDS } from 'sluice-orm/internal';
import { GenerationError } from '../errors';
import type { ColumnDefinition, RelationDefinition, TableDefinition, TypeDefinition } from './definitions';
import { hasFactory, type Scope } from './scope';
import { block, call, documented, isIdentifier, literal, quoted } from './syntax';

function valueType(type: TypeDefinition, scope: Scope): string {
  const given = type.valueType ?? type.enum;
  if (given) return scope.text(given);
  if (type.members) return type.members.map((member) => literal(member)).join(' | ');
  if (type.element) {
    const element = valueType(type.element, scope);
    return /^[\w.[\]]+$/.test(element) ? `${element}[]` : `(${element})[]`;
  }
  if (type.kind === 'long' && type.asNumber) return 'number';
  if (type.asString) return 'string';
  const { typeScriptType } = KINDS[type.kind];
  // An entity may have the name of a class such as `Date`.
  return /^[A-Z]\w*$/.test(typeScriptType) ? scope.global(typeScriptType) : typeScriptType;
}

const orNull = (type: string, nullable: boolean | undefined): string =>
  nullable && type !== 'unknown' ? `${type} | null` : type;

const columnsOf = (table: TableDefinition): ColumnDefinition[] =>
  table.members.filter((member) => member.kind === 'column');

function relatedTable({ key, table, otherColumns }: RelationDefinition, scope: Scope): string {
  if (!otherColumns) return table;
  const joinTable = scope.definition(table);
  const link =
    joinTable.foreignKeys?.find(({ columns }) => otherColumns.every((column) => columns.includes(column))) ??
    columnsOf(joinTable).find((column) => column.key === otherColumns[0])?.references?.[0];
  if (!link) throw new GenerationError(`${key} goes through ${table}.${otherColumns[0]}, which is no foreign key.`);
  return link.table;
}

function interfaceMembers(table: TableDefinition, scope: Scope): string[] {
  const lines = new Map<string, string>();
  for (const member of table.members) {
    const add = (name: string, rest: string): unknown =>
      lines.set(name, documented(member.comment, (isIdentifier(name) ? name : quoted(name)) + rest));
    if (member.kind !== 'column') {
      add(member.key, `?: ${scope.entity(relatedTable(member, scope))}${member.kind === 'hasOne' ? ' | null' : '[]'}`);
      continue;
    }
    const held = (member.references ?? []).filter(({ property }) => property !== undefined);
    for (const [name, ...nested] of member.bindTo ?? (held.length > 0 ? [] : [[member.key]])) {
      if (nested.length > 0)
        throw new GenerationError(`${table.variable}.${member.key} has a nested binding, so declare its interface.`);
      add(name!, `: ${orNull(valueType(member.type, scope), member.nullable || member.deletedAt)}`);
    }
    for (const { property, table: target } of held) {
      const nullable = columnsOf(table).some(
        (column) => column.nullable && column.references?.some((other) => other.property === property),
      );
      add(property!, `: ${orNull(scope.entity(target), nullable)}`);
    }
  }
  return [...lines.values()];
}

function entityCall({ entity, variable }: TableDefinition, scope: Scope): string {
  const more = entity?.kind === 'mapped' ? entity.fromRow : entity?.kind === 'interface' ? entity.members : undefined;
  const callee = `${scope.core(entity?.kind === 'mapped' ? 'mapped' : 'entity')}<${scope.entity(variable)}>`;
  return call(callee, quoted(entity!.name), more && scope.text(more));
}

/** The interface and the factory, where the entity has them. */
export function entityStatements(table: TableDefinition, scope: Scope): string[] {
  const { entity } = table;
  if (!entity || !hasFactory(entity)) return [];
  const name = scope.entity(table.variable);
  const type =
    entity.kind === 'new'
      ? block(`export interface ${name} extends ${scope.core('Entity')} {`, interfaceMembers(table, scope), '}', ';')
      : `export type ${name} = ${scope.text(entity.type)};`;
  return [`${type}\nexport const ${name} = ${entityCall(table, scope)};`];
}

/** The second argument of `table`. */
export function entityArgument(table: TableDefinition, scope: Scope): string | undefined {
  const { entity, variable } = table;
  return entity && (entity.kind === 'class' || hasFactory(entity) ? scope.entity(variable) : entityCall(table, scope));
}
