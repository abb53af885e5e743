import type { TYPES } from '../../sql/expressions/typed';

/** The members that every entity has. They are not enumerable, so an entity looks like its data. */
export interface Entity {
  /** Writes this entity's changed columns. Resolves to the number of rows written: 0, with no SQL, when it is clean. */
  flushChanges(): Promise<number>;
  /** Brings back the stored values. */
  discardChanges(): void;
  /** Deletes its row, or marks it where the table has a `deletedAt` column. Resolves to the number of rows. */
  delete(): Promise<number>;
  /** Reads its row again. Clean properties and the version follow the database, and changed ones are kept. */
  refresh(): Promise<this>;
  /** A new, unsaved entity with the same values, less those that are generated. */
  copy(): this;
  /** Plain data for `JSON.stringify`: `bigint` as a string, bytes as base64, and no hidden columns. */
  toJSON(): Record<string, unknown>;
  /** What a flush would write. */
  readonly changedProperties: Changes<this>;
}

/** The keys of an entity type that hold data. */
export type DataKey<E> = {
  [K in keyof E]-?: NonNullable<E[K]> extends (...args: never) => unknown ? never : K;
}[Exclude<keyof E, E extends { flushChanges: unknown } ? 'changedProperties' : never>];

/** An entity's data, without its methods. */
export type EntityData<E> = Pick<E, DataKey<E>>;

/** The stored and the pending value of each changed property. */
export type Changes<E> = {
  readonly [K in Exclude<keyof E, keyof Entity>]?: { readonly from: E[K]; readonly to: E[K] };
};

/** What a table's rows become: the result of `entity` or `mapped`. */
export interface EntityType<out E> {
  readonly [TYPES]: { readonly entity: E };
  readonly entityName: string;
}

/** A class whose instances are a table's rows. */
export type EntityClass<E> = abstract new (...args: never) => E;

/** The name of what `entity` or `mapped` gave, and `undefined` for anything else. */
export function entityNameOf(value: unknown): string | undefined {
  const name = (value as Partial<EntityType<unknown>> | null | undefined)?.entityName;
  return typeof name === 'string' ? name : undefined;
}
