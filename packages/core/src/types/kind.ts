import type { Codec } from './codec';
import type { StandardSchema } from './json';
import type { TypeDescription, TypeSpec, ValueType } from './value-type';

/** Takes a value that is not null, and returns its canonical form. Throws `Misfit`. */
export type Check = (value: unknown) => unknown;

/** Kinds of one family take the same operators and casts. */
export type Family = 'integer' | 'floating' | 'decimal' | 'text' | 'binary' | 'dated';

/** What code generation sees in the type of a property. `members` is a union of literals, and `data` any plain object. */
export type Shape = 'boolean' | 'number' | 'bigint' | 'string' | 'Date' | 'Uint8Array' | 'members' | 'list' | 'data';

/** What sets one type of a kind apart from another. */
export type Details = Omit<TypeDescription, 'kind' | 'element'>;

/** The databases whose differences a kind states itself. Any other one states its own, in `createStorage`. */
export type DatabaseName = 'postgres' | 'mysql' | 'sqlite';

/** The database that a value is stored in, as a kind sees it. */
export interface StorageContext {
  /** Whether the driver binds a `bigint` as an integer. */
  readonly hasBigInt: boolean;
  /** Quotes a name. */
  readonly quote: (name: string) => string;
  readonly codec: (type: ValueType) => Codec;
  readonly sqlType: (type: ValueType) => string;
}

/** How a database stores one kind. */
export interface Storage {
  readonly sqlType: string | ((type: ValueType, database: StorageContext) => string);
  /** Without one, the driver is given the canonical form. */
  readonly encoder?: (type: ValueType, database: StorageContext) => Codec['encode'];
  /** A decoder may be given an integer as text, a number or a `bigint`, and bytes as any `Uint8Array`. */
  readonly decoder: (type: ValueType, database: StorageContext) => Codec['decode'];
  /** The SQL types that introspection reads as this kind, spelled as `parseType` gives them. */
  readonly sqlNames?: readonly string[];
  /** The extension that provides the SQL type. */
  readonly extension?: string;
}

/** Stands in for the storage of a kind that a database lacks. */
export interface Refusal {
  /** The kind that the error recommends. */
  readonly useInstead: string;
}

/** What a database does differently from the standard storage. */
export type StorageOverride = Partial<Storage> | Refusal;

/** The part of a validator that a kind may call while it reads JSON. Both methods report faults themselves. */
export interface WireReader {
  readonly applySchema: (schema: StandardSchema, wire: unknown) => void;
  readonly readItem: (type: ValueType, wire: unknown, index: number) => unknown;
}

/** Does for an element what the caller does for the whole value. */
type ForElement = (element: ValueType, item: unknown) => unknown;

/**
 * All that Sluice knows about one kind of value. A value has three forms: the user's, which an entity holds; the
 * canonical one, which has one spelling and shares no memory; and the driver's. No function here is given null.
 */
export interface Kind<Options = never> extends Partial<Record<DatabaseName, StorageOverride>> {
  readonly family?: Family;
  /** For a string in JavaScript: whether SQL has it as text already, or must cast it to compare it with text. */
  readonly textInSql?: 'stored' | 'cast';

  /** The options that it takes. */
  readonly options?: readonly (keyof Details)[];
  /** Checks the options that the builder is given, and fills in their defaults. */
  readonly readOptions?: (options: Options) => Details;

  /** Makes the function from the user's form to the canonical one. */
  readonly check: (type: TypeSpec) => Check;
  /** Whether a copy of the user's value that nobody else holds would pass the check, and can serve as what that gives. */
  readonly isCanonicalCopy?: (copy: object) => boolean;
  /** The way back, where the two forms differ. */
  readonly toUser?: (canonical: never, type: ValueType, toUser: ForElement) => unknown;
  /** Makes the function from what a decoder gives to the canonical form, where the two differ. */
  readonly checkDecoded?: (type: ValueType) => Check;
  /** Set where values that differ as data may still be equal, so that only their canonical forms can tell. */
  readonly comparesCanonical?: true;
  /** Copies a value that can be changed in place. Dates, bytes, arrays and plain objects need no such function. */
  readonly copy?: (value: object, type: ValueType, copy: ForElement) => unknown;
  /** Reads the user's form from what `toJSON()` writes for it, where the two differ. */
  readonly fromWire?: (wire: unknown, type: ValueType, reader: WireReader) => unknown;

  /** Its storage on every database that does not override it. */
  readonly standard: Storage | Refusal;

  /** The type of its values in generated code. */
  readonly typeScriptType: string;
  /** The properties that it can store. */
  readonly shapes: readonly Shape[];

  /** Reads the numbers in an SQL type such as `varchar(20)`. It gives `undefined` where the kind cannot hold that type. */
  readonly fromSqlArguments?: (numbers: readonly number[]) => TypeDescription | undefined;
  /** Reads the constant in a column's default. It gives `undefined` where that is not plainly one of its values. */
  readonly fromSqlConstant?: (text: string, type: TypeDescription) => unknown;
  /** For a whole number, the most digits that it has. */
  readonly digits?: number;
  /** The most characters that a value has as text, where that is known. */
  readonly longestText?: (type: TypeDescription) => number | undefined;
  /** Whether a migration to `type` keeps every value of `from`. Without it, only the same kind is safe. */
  readonly holdsAll?: (type: TypeDescription, from: TypeDescription, fromKind: Kind) => boolean;
}
