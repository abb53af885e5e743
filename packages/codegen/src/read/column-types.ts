import ts from 'typescript';
import type { Code, Imported, TypeDefinition } from '../emit/definitions';
import { hasFactory } from '../emit/scope';
import { literal, quoted } from '../emit/syntax';
import type { SourceEntity, SourceProperty } from './entities';
import { faultAt } from './faults';
import { Options, optionsIn } from './options';
import type { Project } from './project';
import { importOf, initializerOf, tryImport } from './symbols';
import { ALL_KINDS, enumOf, fitsJson, isNarrowed, type Kind, KINDS, membersOf, shapeOf } from './value-shapes';

const SPELLINGS = [
  'sql',
  'sqlMillis',
  'iso',
  'isoMillis',
  'isoUtc',
  'isoMillisUtc',
  'epochMillis',
  'epochSeconds',
] as const;

const TAKEN_BY: Readonly<Record<string, readonly Kind[]>> = {
  length: ['varchar', 'bytes'],
  precision: ['decimal'],
  scale: ['decimal'],
  storedAs: ['timestamp', 'datetime', 'date'],
  sqlType: ['custom', 'enum'],
};

function sized(kind: Kind, options: Options, { label, node }: SourceProperty): TypeDefinition {
  for (const [name, kinds] of Object.entries(TAKEN_BY)) {
    const option = options.get(name);
    if (option && !kinds.includes(kind))
      throw option.fault(`${label} is of type ${kind}, and ${name} is for ${kinds.join(' or ')}. Change one of them.`);
  }
  const sqlType = options.text('sqlType');
  if (kind === 'custom' && sqlType === undefined) throw faultAt(node, `${label} is of type custom. Give its sqlType.`);
  const [length, precision, scale] = ['length', 'precision', 'scale'].map((name) => options.count(name));
  if (length === 0) throw options.get('length')!.fault('length must be at least 1.');
  if (precision !== undefined && precision < Math.max(1, scale ?? 0))
    throw options.get('precision')!.fault('precision must be at least 1, and at least the scale.');
  return { kind, length, precision, scale, sqlType, storedAs: options.oneOf('storedAs', SPELLINGS) };
}

/** Spelled through the entity, so that it needs no import and need not be exported. */
function propertyType({ definition }: SourceEntity, { name, nullable, optional }: SourceProperty): Code {
  const indexed = [hasFactory(definition) ? definition.name : definition.type, `[${quoted(name)}]`];
  return nullable || optional ? ['NonNullable<', indexed, '>'] : indexed;
}

/** A `const enum` has no object to import. */
function enumObject(type: ts.Type, project: Project): Imported | undefined {
  const symbol = enumOf(type, project.checker);
  const isAmbient = symbol?.declarations?.some(
    (declaration) => ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Ambient,
  );
  return symbol && symbol.flags & ts.SymbolFlags.RegularEnum && !isAmbient ? tryImport(symbol, project) : undefined;
}

/** The name as written comes first, since the compiler forgets an alias of a primitive. */
function typeNames({ node, type }: SourceProperty, { checker }: Project): (string | undefined)[] {
  const written = (node as ts.PropertySignature).type
    ?.getText()
    .replace(/\s*\|\s*(null|undefined)\b|\b(null|undefined)\s*\|\s*/g, '');
  return [
    written,
    type.aliasSymbol?.name,
    (enumOf(type, checker) ?? type.getSymbol())?.name,
    checker.typeToString(type),
  ];
}

interface FoundConverter {
  readonly symbol: ts.Symbol;
  readonly code: Imported;
  /** The enum that an `enumConverter` is given. */
  readonly members?: Imported;
}

function converterFor(property: SourceProperty, options: Options, project: Project): FoundConverter | undefined {
  const own = options.symbol('converter', property.node, project);
  if (own) return { symbol: own, code: importOf(own, property.node, project) };
  // What a column says of itself wins over the configuration.
  if (options.get('type') ?? options.get('members')) return undefined;
  const { converters = {}, enumConverter } = project.config;
  const name = typeNames(property, project).find((each) => each !== undefined && Object.hasOwn(converters, each));
  const isEnum = enumOf(property.type, project.checker) !== undefined;
  const reference = name === undefined ? (isEnum ? enumConverter : undefined) : converters[name];
  if (reference === undefined) return undefined;
  const { symbol, ...code } = project.exported(reference);
  if (name !== undefined) return { symbol, code };
  const members = enumObject(property.type, project);
  if (!members)
    throw faultAt(
      property.node,
      `The enum converter needs the enum of ${property.label}. Export it, and do not make it const.`,
    );
  return { symbol, code, members };
}

function converted(
  { symbol, code, members }: FoundConverter,
  property: SourceProperty,
  valueType: Code,
  given: Options,
  { checker }: Project,
): TypeDefinition {
  const fault = (problem: string): Error =>
    faultAt(property.node, `${symbol.name}, the converter of ${property.label}, ${problem}.`);
  const initializer = initializerOf(symbol, checker);
  const options = new Options(initializer ? optionsIn(initializer, checker) : []).with(given);
  const kind = options.oneOf('type', ALL_KINDS);
  const fromDb = checker.getTypeOfSymbol(symbol).getProperty('fromDb');
  const [signature] = fromDb ? checker.getTypeOfSymbol(fromDb).getCallSignatures() : [];
  if (!kind || !signature || !checker.getTypeOfSymbol(symbol).getProperty('toDb'))
    throw fault('must be a constant object with type, fromDb and toDb');
  if (kind === 'enum' || kind === 'array')
    throw fault(`cannot store an ${kind}. Use another type, or declare this table with table()`);
  if (!members && !checker.isTypeAssignableTo(signature.getReturnType(), property.type))
    throw fault(
      `gives ${checker.typeToString(signature.getReturnType())}, not ${checker.typeToString(property.type)}. Use another`,
    );
  const takes = signature.parameters[0] && shapeOf(checker.getTypeOfSymbol(signature.parameters[0]), checker);
  if (kind !== 'json' && takes && !(KINDS[takes] as readonly Kind[]).includes(kind))
    throw fault(`reads a ${takes}, which a column of type ${kind} does not hold. Change its type`);
  const transform = members
    ? {
        fromDb: ['(stored) => ', code, '.fromDb(stored, ', members, ') as ', members],
        toDb: ['(value) => ', code, '.toDb(value, ', members, ')'],
      }
    : {
        fromDb: kind === 'json' ? ['(stored) => ', code, '.fromDb(stored as never)'] : [code, '.fromDb'],
        toDb: [code, '.toDb'],
      };
  return { ...sized(kind, options, property), valueType, transform, asNumber: kind === 'long' && takes === 'number' };
}

function enumType(type: ts.Type, valueType: Code, project: Project): Pick<TypeDefinition, 'enum' | 'members'> {
  // The order of a union's members depends on what the compiler happened to read first.
  const members = membersOf(type)!.sort((a, b) => (a < b ? -1 : 1));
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
  if (!(KINDS[shape] as readonly Kind[]).includes(kind))
    throw fault(`which a column of type ${kind} does not hold. Use ${KINDS[shape].join(', ')} or a converter`);
  if (kind === 'enum') return { ...sized(kind, options, property), ...enumType(type, valueType, project) };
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
  return { ...sized(kind, options, property), transform, asNumber: kind === 'long' && shape === 'number' };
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
