import { declareProperty, type PropertyDeclaration, tableDeclarations } from './declarations';
import { refuseMinifiedName } from './minified-names';
import { columnOptions, hasManyOptions, referenceOptions, tableOptions } from './option-names';
import type { Class, ColumnOptions, HasManyOptions, ReferenceOptions, TableOptions } from './options';

/** Decorates a property, under standard decorators and under `experimentalDecorators`. */
export interface MemberDecorator {
  (
    value: unknown,
    context: ClassFieldDecoratorContext | ClassGetterDecoratorContext | ClassAccessorDecoratorContext,
  ): void;
  (prototype: object, name: string, descriptor?: PropertyDescriptor): void;
}

const declaring =
  (declaration: PropertyDeclaration): MemberDecorator =>
  (target: unknown, context: unknown) =>
    declareProperty(target, context, declaration);

const named = <O>(given: string | O): O => (typeof given === 'string' ? ({ name: given } as O) : given);

/** Makes a class an entity whose table `tableOf` gives. A subclass needs its own. */
export function Table<E extends object = object>(
  nameOrOptions: string | TableOptions<E> = {},
): (type: Class<E>, context?: ClassDecoratorContext) => void {
  return (type, context) => {
    // The row mapper is only ever given rows of its own class.
    const options = tableOptions(named(nameOrOptions) as TableOptions);
    // Only standard decorators get a context, and compiling them keeps the class's name.
    if (options.name === undefined && context === undefined) refuseMinifiedName(type.name);
    tableDeclarations.set(type, options);
  };
}

/** Stores a property in a column. */
export function Column(nameOrOptions: string | ColumnOptions = {}): MemberDecorator {
  return declaring({ column: columnOptions(named(nameOrOptions)) });
}

/** Makes a column, or a reference, the primary key or a part of it. */
export function PrimaryKey(nameOrOptions: string | ColumnOptions = {}): MemberDecorator {
  return declaring({ primaryKey: columnOptions(named(nameOrOptions)) });
}

/** The property holds another table's entity, and is stored as that one's key: `department` as `department_id`. */
export function References(target: () => Class, options?: ReferenceOptions): MemberDecorator;
/** Under `emitDecoratorMetadata`, and for `sluice generate`, the class may be left out. */
export function References(options?: ReferenceOptions): MemberDecorator;
export function References(first?: (() => Class) | ReferenceOptions, options?: ReferenceOptions): MemberDecorator {
  const [target, given = {}] = typeof first === 'function' ? [first, options] : [undefined, first];
  return declaring({ reference: { ...referenceOptions(given), target } });
}

/** The property holds the entities of another class that refer to this one, once `include` has loaded them. */
export function HasMany(target: () => Class, options: HasManyOptions = {}): MemberDecorator {
  return declaring({ hasMany: { ...hasManyOptions(options), target } });
}

/** The property is not stored. */
export function Ignore(): MemberDecorator {
  return declaring({ ignored: true });
}
