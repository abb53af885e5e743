import type ts from 'typescript';
import type { Code, Imported, TypeDefinition } from '../emit/definitions';
import type { SourceProperty } from './entities';
import { faultAt } from './faults';
import { Options, optionsIn } from './options';
import type { Project } from './project';
import { enumObject, importOf, initializerOf } from './symbols';
import { sized } from './type-options';
import { ALL_KINDS, enumOf, KINDS, shapeOf } from './value-shapes';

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

export function converterFor(property: SourceProperty, options: Options, project: Project): FoundConverter | undefined {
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

export function converted(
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
  const readsInstantAsString = kind === 'timestamp' && takes === 'string' && options.flag('asString');
  if (kind !== 'json' && takes && !KINDS[takes].includes(kind) && !readsInstantAsString)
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
