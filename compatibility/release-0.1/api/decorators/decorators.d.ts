import type { Class, ColumnOptions, HasManyOptions, ReferenceOptions, TableOptions } from './options';
/** Decorates a property, under standard decorators and under `experimentalDecorators`. */
export interface MemberDecorator {
    (value: unknown, context: ClassFieldDecoratorContext | ClassGetterDecoratorContext | ClassAccessorDecoratorContext): void;
    (prototype: object, name: string, descriptor?: PropertyDescriptor): void;
}
/** Makes a class an entity whose table `tableOf` gives. A subclass needs its own. */
export declare function Table<E extends object = object>(nameOrOptions?: string | TableOptions<E>): (type: Class<E>, context?: ClassDecoratorContext) => void;
/** Stores a property in a column. */
export declare function Column(nameOrOptions?: string | ColumnOptions): MemberDecorator;
/** Makes a column, or a reference, the primary key or a part of it. */
export declare function PrimaryKey(nameOrOptions?: string | ColumnOptions): MemberDecorator;
/** The property holds another table's entity, and is stored as that one's key: `department` as `department_id`. */
export declare function References(target: () => Class, options?: ReferenceOptions): MemberDecorator;
/** Under `emitDecoratorMetadata`, and for `sluice generate`, the class may be left out. */
export declare function References(options?: ReferenceOptions): MemberDecorator;
/** The property holds the entities of another class that refer to this one, once `include` has loaded them. */
export declare function HasMany(target: () => Class, options?: HasManyOptions): MemberDecorator;
/** The property is not stored. */
export declare function Ignore(): MemberDecorator;
