import type { ForeignKeyAction, TypeDescription } from 'sluice-orm';

/** A name that generated code imports. It gets an alias where it would clash. */
export interface Imported {
  /** The export's name, or `default`. */
  readonly name: string;
  /** The module, as the generated file spells it. */
  readonly from: string;
  readonly typeOnly?: boolean;
}

/** TypeScript source, put in as it is: text, an imported name, or a list of these to join. */
export type Code = string | Imported | readonly Code[];

/** Plain SQL, which is escaped into a `sql` template. */
export interface RawSql {
  readonly sql: string;
}

/** A column's type as `describeTable` gives it, and the code that goes with it. */
export interface TypeDefinition extends TypeDescription {
  /** A TypeScript enum, in place of `members`. */
  readonly enum?: Code | undefined;
  readonly element?: TypeDefinition | undefined;
  /** The TypeScript type of a `json` or `custom` value, or of a converted one. */
  readonly valueType?: Code | undefined;
  /** Reads a `long` as a `number`. */
  readonly asNumber?: boolean | undefined;
  /** Reads a `timestamp` as a string. */
  readonly asString?: boolean | undefined;
  /** The arguments of `transform`. */
  readonly transform?: { readonly fromDb: Code; readonly toDb: Code } | undefined;
}

interface ForeignKeyTarget {
  /** The `variable` of the table referred to. */
  readonly table: string;
  /** The constraint's name. */
  readonly name?: string | undefined;
  readonly onDelete?: ForeignKeyAction | undefined;
  readonly onUpdate?: ForeignKeyAction | undefined;
}

/** A call of `references`. Columns with the same `property` form one composite reference. */
export interface ReferenceDefinition extends ForeignKeyTarget {
  /** The key of the column referred to, unless that is the primary key. */
  readonly column?: string | undefined;
  /** The property that holds the entity. */
  readonly property?: string | undefined;
  readonly join?: boolean | undefined;
}

/** A column. Each flag is the modifier of that name. */
export interface ColumnDefinition {
  readonly kind: 'column';
  readonly key: string;
  /** Its name in the database. */
  readonly name: string;
  readonly type: TypeDefinition;
  readonly comment?: string | undefined;
  readonly nullable?: boolean | undefined;
  readonly primaryKey?: boolean | undefined;
  readonly generated?: boolean | undefined;
  readonly generatedOnUpdate?: boolean | undefined;
  readonly unique?: boolean | undefined;
  readonly index?: boolean | undefined;
  readonly hidden?: boolean | undefined;
  readonly version?: boolean | undefined;
  readonly createdAt?: boolean | undefined;
  readonly updatedAt?: boolean | undefined;
  readonly deletedAt?: boolean | undefined;
  readonly scoped?: string | undefined;
  /** `value` is a primitive, `Date`, `Uint8Array`, array or plain object. */
  readonly default?: { readonly value: unknown } | RawSql | { readonly code: Code } | undefined;
  readonly computed?: RawSql | undefined;
  /** The path of each `bindTo`. */
  readonly bindTo?: readonly (readonly string[])[] | undefined;
  readonly references?: readonly ReferenceDefinition[] | undefined;
}

/** A relation whose foreign key is in another table. */
export interface RelationDefinition {
  readonly kind: 'hasMany' | 'hasOne' | 'manyToMany';
  readonly key: string;
  readonly comment?: string | undefined;
  /** The `variable` of the table with the foreign key: the children's, or the join table. */
  readonly table: string;
  /** The keys of its columns that refer to this table. */
  readonly columns: readonly string[];
  /** For `manyToMany`, the keys of its columns that refer to the other table. */
  readonly otherColumns?: readonly string[] | undefined;
  readonly owned?: boolean | undefined;
}

/** An entry of a table's definition. */
export type MemberDefinition = ColumnDefinition | RelationDefinition;

/** What a table's rows become. */
export type EntityDefinition =
  /** An interface that is written from the table's members, and its factory. */
  | { readonly kind: 'new'; readonly name: string }
  /** A factory for an interface that extends `Entity`. `members` holds its methods and getters. */
  | {
      readonly kind: 'interface';
      readonly name: string;
      readonly type: Code;
      readonly members?: Code | undefined;
      /** `false` keeps the factory from being exported. */
      readonly factory?: boolean | undefined;
    }
  /** A plain object type, or whatever the row mapper `fromRow` makes. */
  | { readonly kind: 'mapped'; readonly name: string; readonly type: Code; readonly fromRow?: Code | undefined }
  | { readonly kind: 'class'; readonly name: string; readonly type: Code };

/** The source code of a table, as data for `emitTables` and plug-ins. Columns go by their keys. */
export interface TableDefinition {
  /** The exported constant, by which other definitions name this table. */
  readonly variable: string;
  /** Its name in the database. */
  readonly name: string;
  readonly schema?: string | undefined;
  readonly alias?: string | undefined;
  readonly view?: boolean | undefined;
  readonly comment?: string | undefined;
  readonly entity?: EntityDefinition | undefined;
  /** Its property in the result of `sequencesOf(db)`. Without one, or without an entity, it has none. */
  readonly accessor?: string | undefined;
  readonly members: readonly MemberDefinition[];
  readonly indexes?: readonly {
    readonly on: readonly string[];
    readonly name?: string | undefined;
    readonly unique?: boolean | undefined;
    readonly fullText?: boolean | undefined;
    readonly where?: RawSql | undefined;
  }[];
  readonly checks?: readonly (RawSql & { readonly name: string })[];
  /** Foreign keys of several columns that no property holds. */
  readonly foreignKeys?: readonly (ForeignKeyTarget & {
    readonly columns: readonly string[];
    /** The keys of the columns referred to, unless those are the primary key. */
    readonly targetColumns?: readonly string[] | undefined;
  })[];
}

/** Changes what is generated. A hook that returns `undefined` changes nothing, and each sees the last one's result. */
export interface Plugin {
  /** Names it in error messages. */
  readonly name: string;
  /** Replaces a table's definition, to add, remove or change members and options. */
  table?(table: TableDefinition): TableDefinition | undefined;
  /** Replaces the expression of one column or relation. */
  member?(member: MemberDefinition, table: TableDefinition, code: string): Code | undefined;
  /** Replaces the statement `export const Students = table(…);`. */
  declaration?(table: TableDefinition, code: string): Code | undefined;
  /** Adds top-level functions or constants at the end of the file. */
  statements?(tables: readonly TableDefinition[]): readonly Code[] | undefined;
}

/** Options of `emitTables`. */
export interface EmitOptions {
  /** Also exports a list of all the tables under this name, for `createTables` and migrations. */
  readonly tableList?: string | undefined;
  readonly plugins?: readonly Plugin[] | undefined;
}
