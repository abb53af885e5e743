import { isInteger } from 'sluice-orm/internal';
import ts from 'typescript';
import type { ColumnDefinition, TypeDefinition } from '../emit/definitions';
import { access, literal } from '../emit/syntax';
import { COLUMN_FLAGS } from './annotations';
import type { SourceProperty } from './entities';
import { faultAt } from './faults';
import { Options } from './options';
import type { Project } from './project';
import { importOf } from './symbols';
import { enumOf, type Kind, KINDS, membersOf } from './value-shapes';

type Modifiers = Omit<ColumnDefinition, 'kind' | 'key' | 'name' | 'type'>;

const isOf = (kinds: readonly Kind[], { kind }: TypeDefinition): boolean => kinds.includes(kind);

export const optionsOf = ({ annotations }: SourceProperty): Options =>
  new Options().with(annotations.column).with(annotations.primaryKey).with(annotations.references);

function parsedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function parsedInstant(text: string): Date | undefined {
  const hasZone = /(Z|[+-]\d\d:\d\d)$/.test(text);
  return hasZone && !Number.isNaN(Date.parse(text)) ? new Date(text) : undefined;
}

/** A tag's text as a value of the column's type, or `undefined`. */
function parsed(text: string, type: TypeDefinition): unknown {
  if (isOf(KINDS.bigint, type) && !type.asNumber) return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (isOf(KINDS.string, type)) return text;
  if (type.asString) return parsedInstant(text) && text;
  if (isOf(KINDS.Date, type)) return parsedInstant(text);
  const value = parsedJson(text);
  if (isOf(KINDS.boolean, type)) return typeof value === 'boolean' ? value : undefined;
  if (isOf(KINDS.number, type)) {
    const fits = isInteger(type) ? Number.isInteger(value) : typeof value === 'number';
    return fits ? value : undefined;
  }
  return type.kind === 'json' || (isOf(KINDS.list, type) && Array.isArray(value)) ? value : undefined;
}

function enumMember(text: string, { type }: SourceProperty, { checker }: Project): string | number | undefined {
  const declaration = enumOf(type, checker)?.exports?.get(ts.escapeLeadingUnderscores(text))?.valueDeclaration;
  return declaration && checker.getConstantValue(declaration as ts.EnumMember);
}

function defaultOf(
  property: SourceProperty,
  type: TypeDefinition,
  options: Options,
  project: Project,
): ColumnDefinition['default'] {
  const option = options.get('default');
  if (!option) return undefined;
  if (option.expression) {
    const code = options.code('default', project);
    return { code: code ?? importOf(options.symbol('default', property.node, project)!, property.node, project) };
  }
  const text = option.value;
  if (typeof text !== 'string') throw option.fault('Give the default a value: default=0.');
  // Without a valueType, a transform only narrows the column's own type.
  if (type.transform && type.valueType)
    throw option.fault(`A tag cannot spell a default for the converted ${property.label}. Set it in your code.`);
  if (type.kind === 'timestamp' && /^now(\(\))?$/.test(text)) {
    const cast = type.asString ? '.cast(t.timestamp().asString())' : '';
    return { code: [{ name: 'now', from: 'sluice-orm' }, `()${cast}`] };
  }
  const members = type.kind === 'json' ? undefined : membersOf(property.type)?.sort();
  const member = enumMember(text, property, project);
  const value = member ?? (members ? members.find((each) => String(each) === text) : parsed(text, type));
  if (value === undefined) {
    const wanted = members ? `one of ${members.join(', ')}` : `a value of type ${type.kind}`;
    throw option.fault(`${text} cannot be the default of ${property.label}. Give ${wanted}.`);
  }
  if (!type.enum && !type.transform) return { value };
  const isImported = type.enum !== undefined && !Array.isArray(type.enum);
  // A literal is not assignable to an enum or a branded type.
  return { code: isImported && member !== undefined ? [type.enum, access(text)] : `${literal(value)} as never` };
}

export function modifiersOf(property: SourceProperty, type: TypeDefinition, project: Project): Modifiers {
  const { label, node, nullable, optional, annotations } = property;
  const options = optionsOf(property);
  const modifiers: Modifiers = {
    ...Object.fromEntries(COLUMN_FLAGS.map((flag) => [flag, options.flag(flag)])),
    nullable,
    primaryKey: annotations.primaryKey !== undefined,
    scoped: options.text('scoped'),
    default: defaultOf(property, type, options, project),
  };
  const { primaryKey, generated, version, createdAt, updatedAt, deletedAt, scoped } = modifiers;
  const fault = (message: string): Error => faultAt(node, `${label} ${message}.`);
  if (primaryKey && nullable) throw fault('is a key, so it cannot be null. Remove null from its type');
  if (!nullable && (options.flag('nullable') || deletedAt)) throw fault('is nullable, but its type is not. Add | null');
  if (nullable && options.flag('nullable') === false) throw fault('is not nullable, but its type is. Remove | null');
  if (modifiers.generatedOnUpdate && [primaryKey, version, createdAt, updatedAt, deletedAt, scoped].some(Boolean))
    throw fault('is generatedOnUpdate, so it cannot also be a key, be scoped or be set by Sluice');
  if (version && !isInteger(type)) throw fault('is a version. Make it a number or a bigint');
  if ((createdAt || updatedAt || deletedAt) && type.kind !== 'timestamp') throw fault('records a time. Make it a Date');
  if (optional && ![nullable, generated, version, createdAt, updatedAt, scoped, modifiers.default].some(Boolean))
    throw fault(
      'is optional, but its column needs a value. Add | null to its type, give it a default, or mark it @ignore',
    );
  return modifiers;
}
