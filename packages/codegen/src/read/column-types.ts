import ts from 'typescript';
import type { Code, TypeDefinition } from '../emit/definitions';
import { hasFactory } from '../emit/scope';
import { literal, quoted } from '../emit/syntax';
import { converted, converterFor } from './converters';
import type { SourceEntity, SourceProperty } from './entities';
import { faultAt } from './faults';
import type { Options } from './options';
import type { Project } from './project';
import { enumObject } from './symbols';
import { sized } from './type-options';
import { ALL_KINDS, fitsJson, isNarrowed, type Kind, KINDS, membersOf, shapeOf } from './value-shapes';

/** Spelled through the entity, so that it needs no import and need not be exported. */
function propertyType({ definition }: SourceEntity, { name, nullable, optional }: SourceProperty): Code {
  const indexed = [hasFactory(definition) ? definition.name : definition.type, `[${quoted(name)}]`];
  return nullable || optional ? ['NonNullable<', indexed, '>'] : indexed;
}

/** The order of a union's members depends on what the compiler happened to read first, so `members` may give one. */
function orderedMembers(type: ts.Type, options: Options): (string | number)[] {
  const members = membersOf(type)!.sort((a, b) => (a < b ? -1 : 1));
  const option = options.get('members');
  const given: unknown = typeof option?.value === 'string' ? options.list('members') : option?.value;
  if (!Array.isArray(given)) return members;
  const order = given.map(String);
  if (order.length !== members.length || members.some((member) => !order.includes(String(member))))
    throw option!.fault(`members must list those of the property's type: ${members.join(', ')}.`);
  return members.sort((a, b) => order.indexOf(String(a)) - order.indexOf(String(b)));
}

function enumType(
  type: ts.Type,
  valueType: Code,
  options: Options,
  project: Project,
): Pick<TypeDefinition, 'enum' | 'members'> {
  const members = orderedMembers(type, options);
  const isEnum = (type.isUnion() ? type.types : [type]).some(({ flags }) => flags & ts.TypeFlags.EnumLiteral);
  return {
    members,
    enum: isEnum ? (enumObject(type, project) ?? [literal(members), ' as ', valueType, '[]']) : undefined,
  };
}

function plainType(
  type: ts.Type,
  valueType: Code,
  given: Kind | undefined,
  options: Options,
  property: SourceProperty,
  project: Project,
): TypeDefinition {
  const { checker } = project;
  const shape = shapeOf(type, checker, given !== undefined && given !== 'enum');
  const kind = given ?? (shape && KINDS[shape][0]);
  const fault = (remedy: string): Error =>
    faultAt(property.node, `${property.label} has the type ${checker.typeToString(type)}, ${remedy}.`);
  if (type.flags & ts.TypeFlags.Any)
    throw faultAt(
      property.node,
      `The type of ${property.label} is any, or is not found. Import or declare it, or use unknown for JSON.`,
    );
  if (!shape || !kind || (kind === 'json' && !fitsJson(type, checker)))
    throw fault('which no column holds as it is. Give it a converter, or mark it @ignore');
  if (kind === 'json') return { ...sized(kind, options, property), valueType };
  const asString = kind === 'timestamp' && shape === 'string';
  if (kind === 'timestamp' && !asString && options.flag('asString')) throw fault('and asString needs a string');
  if (!KINDS[shape].includes(kind) && !asString)
    throw fault(`which a column of type ${kind} does not hold. Use ${KINDS[shape].join(', ')} or a converter`);
  if (kind === 'enum') return { ...sized(kind, options, property), ...enumType(type, valueType, options, project) };
  if (kind === 'array') {
    const [item] = checker.getTypeArguments(type as ts.TypeReference);
    return {
      kind,
      element: plainType(
        item!,
        [valueType, '[number]'],
        options.oneOf('element', ALL_KINDS),
        options,
        property,
        project,
      ),
    };
  }
  const transform = isNarrowed(type)
    ? { fromDb: ['(stored) => stored as ', valueType], toDb: '(value) => value' }
    : undefined;
  return { ...sized(kind, options, property), transform, asString, asNumber: kind === 'long' && shape === 'number' };
}

/** The column's own converter or type, else the converter for its type, else the one for enums, else the default. */
export function columnTypeOf(
  entity: SourceEntity,
  property: SourceProperty,
  options: Options,
  project: Project,
): TypeDefinition {
  const valueType = propertyType(entity, property);
  const converter = converterFor(property, options, project);
  if (converter) return converted(converter, property, valueType, options, project);
  return plainType(property.type, valueType, options.oneOf('type', ALL_KINDS), options, property, project);
}
