import type { ColumnTypes, DateSpelling, DefinedType, EntityData, ForeignKeyAction } from 'sluice-orm';

/** A class, whatever its constructor takes. */
export type Class<E = object> = abstract new (...args: never) => E;

/** A column's type: a method of the `t` that `table` gives, and that method's options. */
export interface TypeOptions {
  readonly type?: keyof ColumnTypes;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly storedAs?: DateSpelling;
  readonly unsigned?: boolean;
  /** The SQL type of a `custom` column, or the PostgreSQL type of an `enum`. */
  readonly sqlType?: string;
  /** Makes it an `enum` of these values, or of a TypeScript enum. */
  readonly members?: readonly string[] | readonly number[] | Readonly<Record<string, string | number>>;
  /** The type of an `array`'s elements. */
  readonly element?: keyof ColumnTypes;
}

/** Stores values of type `T` in a column of another type. NULL passes through untouched. */
export interface Converter<T, Stored> extends TypeOptions {
  readonly type: keyof ColumnTypes;
  readonly fromDb: (stored: Stored) => T;
  readonly toDb: (value: T) => Stored;
}

/** Options of `@Column` and `@PrimaryKey`. Each flag is the column modifier of that name. */
export interface ColumnOptions extends TypeOptions {
  /** Its name in the database: the property's in snake case, unless given. */
  readonly name?: string;
  /** Its key in the table object: the property's name, unless given. */
  readonly propertyName?: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a converter both takes and gives each of its types
  readonly converter?: Converter<any, any>;
  /** A type that `defineType` has made. With `type: 'array'`, it is the type of the elements. */
  readonly definedType?: DefinedType<unknown>;
  readonly nullable?: boolean;
  readonly generated?: boolean;
  readonly generatedOnUpdate?: boolean;
  /** Reads a `timestamp` as a string that keeps its microseconds. Metadata that says `string` implies it. */
  readonly asString?: boolean;
  readonly default?: unknown;
  readonly unique?: boolean;
  readonly index?: boolean;
  readonly hidden?: boolean;
  readonly version?: boolean;
  readonly createdAt?: boolean;
  readonly updatedAt?: boolean;
  readonly deletedAt?: boolean;
  readonly scoped?: string;
}

/** Options of `@References`. */
export interface ReferenceOptions extends Pick<
  ColumnOptions,
  'name' | 'propertyName' | 'nullable' | 'unique' | 'index'
> {
  readonly onDelete?: ForeignKeyAction;
  readonly onUpdate?: ForeignKeyAction;
  /** `false` leaves the reference key-only until `include` asks for it. */
  readonly join?: boolean;
}

/** Options of `@HasMany`. */
export interface HasManyOptions {
  /** The children's reference to this class. Needed only where they have several. */
  readonly by?: string;
  /** A child that is removed from the collection is deleted, not set loose. */
  readonly owned?: boolean;
}

/** Options of `@Table`. */
export interface TableOptions<E = object> {
  /** Its name in the database: the class's in snake case, unless given. */
  readonly name?: string;
  readonly schema?: string;
  readonly alias?: string;
  /** Makes it a read-only view that already exists. */
  readonly view?: boolean;
  /** Properties that are not stored, inherited ones included. */
  readonly ignore?: readonly string[];
  /** Makes an instance from a row's properties. Write `@Table<Student>({ … })` to give `row` its type. */
  readonly fromRow?: (row: EntityData<E>) => E;
}
