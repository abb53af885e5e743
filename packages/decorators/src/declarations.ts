import { UsageError } from 'sluice-orm';
import type { Class, ColumnOptions, HasManyOptions, ReferenceOptions, TableOptions } from './options';

/** What the decorators of one property said. */
export interface PropertyDeclaration {
  readonly column?: ColumnOptions;
  readonly primaryKey?: ColumnOptions;
  readonly reference?: ReferenceOptions & { readonly target: (() => Class) | undefined };
  readonly hasMany?: HasManyOptions & { readonly target: () => Class };
  readonly ignored?: true;
  /** The constructor that `emitDecoratorMetadata` recorded. */
  readonly designType?: unknown;
}

// Compilers give standard decorators their class's metadata object only if this symbol exists, and Node 20 lacks it.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** By prototype for legacy decorators, and by metadata object for standard ones, which are never shown their class. */
const declared = new WeakMap<object, Map<string, PropertyDeclaration>>();

export const tableDeclarations = new WeakMap<object, TableOptions>();

function designTypeOf(prototype: object, name: string): unknown {
  // reflect-metadata is the application's to load, so it may be absent.
  const reflect = Reflect as { getOwnMetadata?(key: string, target: object, name: string): unknown };
  return reflect.getOwnMetadata?.('design:type', prototype, name);
}

export function declareProperty(target: unknown, context: unknown, declaration: PropertyDeclaration): void {
  const standard = typeof context === 'object' ? (context as ClassFieldDecoratorContext) : undefined;
  const name = standard ? standard.name : context;
  if (typeof name !== 'string' || (standard ? standard.static || standard.private : typeof target !== 'object')) {
    if (declaration.ignored) return;
    throw new UsageError(`${String(name)} cannot be stored: only a public property of instances can. Use a getter.`);
  }
  const owner = (standard ? standard.metadata : target) as object | undefined;
  if (!owner) throw new UsageError(`${name} was compiled without decorator metadata. Use TypeScript 5.2 or later.`);
  const properties = declared.get(owner) ?? new Map<string, PropertyDeclaration>();
  properties.set(name, { ...properties.get(name), ...declaration, designType: designTypeOf(owner, name) });
  declared.set(owner, properties);
}

/** A class's properties, inherited ones first. A subclass that decorates one again replaces what its base said. */
export function propertiesOf(type: Class): Map<string, PropertyDeclaration> {
  const base = Object.getPrototypeOf(type) as Class;
  const metadata = Object.getOwnPropertyDescriptor(type, METADATA)?.value as object;
  return new Map([
    ...(base.prototype ? propertiesOf(base) : []),
    ...(declared.get(type.prototype as object) ?? declared.get(metadata) ?? []),
    ...(tableDeclarations.get(type)?.ignore ?? []).map((name) => [name, { ignored: true }] as const),
  ]);
}
