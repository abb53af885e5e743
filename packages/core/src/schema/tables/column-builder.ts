import { UsageError } from '../../errors/errors';
import { oneOf } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';
import { type Operand, Typed, TYPES } from '../../sql/expressions/typed';
import { INSTANT_AS_STRING } from '../../types/exact-instants';
import {
  type Conversion,
  converted,
  isInteger,
  LONG_AS_NUMBER,
  type ValueType,
  withMicroseconds,
} from '../../types/value-type';
import type { Binding, Deferred, Paths } from '../mapping/binding-types';

const ACTIONS = ['cascade', 'restrict', 'set null', 'set default', 'no action'] as const;

/** What the database does to a row when the one it refers to is deleted, or its key changes. */
export type ForeignKeyAction = (typeof ACTIONS)[number];

/** Options of a foreign key. */
export interface ForeignKeyOptions {
  /** The constraint's name. */
  readonly name?: string;
  readonly onDelete?: ForeignKeyAction;
  readonly onUpdate?: ForeignKeyAction;
}

/** Options of `references`. */
export interface ReferenceOptions extends ForeignKeyOptions {
  /** `false` leaves the reference key-only until `include` asks for it. */
  readonly join?: boolean;
}

export type Role = 'version' | 'createdAt' | 'updatedAt' | 'deletedAt';

export interface ReferenceSpec {
  readonly target: Deferred;
  readonly property: string | undefined;
  readonly options: ReferenceOptions;
}

export interface ColumnSpec {
  readonly name: string | undefined;
  readonly type: ValueType;
  readonly paths: readonly (readonly string[])[];
  readonly references: readonly ReferenceSpec[];
  readonly nullable?: boolean;
  readonly primaryKey?: boolean;
  readonly generated?: boolean;
  readonly generatedOnUpdate?: boolean;
  readonly unique?: boolean;
  readonly index?: boolean;
  readonly hidden?: boolean;
  readonly default?: { readonly value: unknown };
  readonly computed?: Deferred;
  readonly role?: Role;
  readonly scope?: string;
}

/** Runs a selector on a recording proxy to learn which property it reads. */
function pathOf(selector: unknown): string[] {
  const path: string[] = [];
  const recorder: object = new Proxy(
    {},
    {
      get(_, key) {
        path.push(String(key));
        return recorder;
      },
    },
  );
  if (
    typeof selector !== 'function' ||
    (selector as (entity: object) => unknown)(recorder) !== recorder ||
    path.length === 0
  ) {
    throw new UsageError('A selector must read one property and return it, as in (e) => e.address.city.');
  }
  return path;
}

const checkNames = optionsCheck<ReferenceOptions>('a foreign key', {
  name: true,
  onDelete: true,
  onUpdate: true,
  join: true,
});

export function checkForeignKeyOptions<O extends ForeignKeyOptions>(options: O): O {
  checkNames(options);
  for (const key of ['onDelete', 'onUpdate'] as const)
    if (options[key] !== undefined) oneOf(key, options[key], ACTIONS);
  return options;
}

/** A column under construction. Each method gives a new builder, so one can be shared among tables. */
export class ColumnBuilder<E, out T, out Flags = never, out Bindings = never> {
  declare readonly [TYPES]: { readonly value: T; readonly flags: Flags; readonly bindings: Bindings };

  /** @internal */
  constructor(/** @internal */ readonly spec: ColumnSpec) {}

  /** @internal */
  get valueType(): ValueType {
    return this.spec.type;
  }

  /** Allows NULL. */
  nullable(): ColumnBuilder<E, T | null, Flags | 'optional', Bindings> {
    return this.with({ nullable: true });
  }

  /** Makes it the primary key, or a part of it. */
  primaryKey(): ColumnBuilder<E, T, Flags | 'key', Bindings> {
    return this.with({ primaryKey: true });
  }

  /** Its value is made on insert: an integer key counts up, a `uuid` is random, and any other is left to the database. */
  generated(): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    return this.with({ generated: true });
  }

  /** The database may change it in any update, by a trigger or `on update`. An entity reads it back after each one. */
  generatedOnUpdate(): ColumnBuilder<E, T, Flags, Bindings> {
    return this.with({ generatedOnUpdate: true });
  }

  /** The database's default: a value, or an expression such as `now()`. */
  default(value: Operand<T>): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    return this.with({ default: { value } });
  }

  /** The database computes and stores it from the row's other columns: `computed(() => Lines.price.times(Lines.count))`. */
  computed(expression: Deferred<'() => expression'>): ColumnBuilder<E, T, Flags | 'computed', Bindings> {
    return this.with({ computed: expression });
  }

  /** No two rows share a value. */
  unique(): ColumnBuilder<E, T, Flags, Bindings> {
    return this.with({ unique: true });
  }

  /** Gives it an index. */
  index(): ColumnBuilder<E, T, Flags, Bindings> {
    return this.with({ index: true });
  }

  /** Leaves it out of `toJSON()`. */
  hidden(): ColumnBuilder<E, T, Flags, Bindings> {
    return this.with({ hidden: true });
  }

  /** Counts the row's updates from 1, so that a write from an outdated entity throws `StaleEntityError`. */
  version(): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    if (!isInteger(this.spec.type)) throw new UsageError('version() needs an integer column.');
    return this.with({ role: 'version' });
  }

  /** Set when the row is inserted. */
  createdAt(): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    return this.recordingTime('createdAt');
  }

  /** Set when the row is inserted, and on each update. */
  updatedAt(): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    return this.recordingTime('updatedAt');
  }

  /** Turns on soft delete: deleting sets this nullable column, and queries leave such rows out. */
  deletedAt(): ColumnBuilder<E, T | null, Flags | 'optional', Bindings> {
    return this.recordingTime<T | null>('deletedAt').with({ nullable: true });
  }

  /** Confines every statement to the rows where this column equals the named scope's value. See `db.withScope`. */
  scoped(scope: string): ColumnBuilder<E, T, Flags | 'optional', Bindings> {
    return this.with({ scope });
  }

  /** Reads a `long` as a `number`, and throws for a value past 2^53. */
  asNumber(
    this: ColumnBuilder<E, bigint | null, unknown, unknown>,
  ): ColumnBuilder<E, number | Extract<T, null>, Flags, Bindings> {
    if (this.spec.type.kind !== 'long' || this.spec.type.conversion)
      throw new UsageError('asNumber() is for long columns.');
    // The `this` above is widened only to constrain the caller.
    return (this as unknown as ColumnBuilder<E, T, Flags, Bindings>).converting(LONG_AS_NUMBER);
  }

  /** Reads a `timestamp` as a string in UTC, which keeps its microseconds: `'2021-01-31T23:59:00.000001Z'`. */
  asString(
    this: ColumnBuilder<E, Date | null, unknown, unknown>,
  ): ColumnBuilder<E, string | Extract<T, null>, Flags, Bindings> {
    const { type } = this.spec;
    if (type.kind !== 'timestamp' || type.conversion) throw new UsageError('asString() is for timestamp columns.');
    return this.with({ type: withMicroseconds(type) }).converting(INSTANT_AS_STRING) as never;
  }

  /** Converts to and from a type of your own. NULL passes through untouched. */
  transform<U>(
    fromDb: (stored: NonNullable<T>) => U,
    toDb: (value: U) => NonNullable<T>,
  ): ColumnBuilder<E, U | Extract<T, null>, Flags, Bindings> {
    if (typeof fromDb !== 'function' || typeof toDb !== 'function')
      throw new UsageError('transform() needs two functions: fromDb and toDb.');
    // The engine passes each function only values that the other one, or the column's codec, produced.
    return this.converting({ fromDb, toDb } as Conversion);
  }

  /** Binds it to another property than its key names, at any depth. Call it again to bind several. */
  bindTo<V, Top>(
    selector: (entity: Paths<E>) => Binding<V, Top>,
  ): ColumnBuilder<E, T, Flags, Bindings | Binding<V, Top, false>> {
    return this.with({ paths: [...this.spec.paths, pathOf(selector)] });
  }

  /**
   * Makes it a foreign key to a table's primary key, or to one column: `() => Countries.code`. With a selector, that
   * property holds the entity referred to. Columns that select the same property form a composite reference.
   */
  references<V, Top>(
    target: Deferred<'() => Table'>,
    selector: (entity: Paths<E>) => Binding<V, Top>,
    options?: ReferenceOptions,
  ): ColumnBuilder<E, T, Flags, Bindings | Binding<V, Top, true>>;
  references(target: Deferred<'() => Table'>, options?: ForeignKeyOptions): ColumnBuilder<E, T, Flags, Bindings>;
  references(target: Deferred, second?: unknown, third: ReferenceOptions = {}): ColumnBuilder<E, T, Flags, unknown> {
    const path = typeof second === 'function' ? pathOf(second) : undefined;
    if (path && path.length > 1)
      throw new UsageError(`A reference must be a property of the entity itself, not ${path.join('.')}.`);
    const options = checkForeignKeyOptions(path ? third : (second ?? {}));
    return this.with({ references: [...this.spec.references, { target, property: path?.[0], options }] });
  }

  /** A default that was given earlier is of the old type. */
  private converting<U>(conversion: Conversion): ColumnBuilder<E, U, Flags, Bindings> {
    const { type, default: given } = this.spec;
    const isPlain = given && given.value !== null && !(given.value instanceof Typed);
    return this.with({
      type: converted(type, conversion),
      default: isPlain ? { value: conversion.fromDb(given.value) } : given,
    });
  }

  private recordingTime<U = T>(role: Role): ColumnBuilder<E, U, Flags | 'optional', Bindings> {
    if (this.spec.type.kind !== 'timestamp') throw new UsageError(`${role}() needs a timestamp column.`);
    return this.with({ role });
  }

  private with<U, F, B>(change: Partial<ColumnSpec>): ColumnBuilder<E, U, F, B> {
    return new ColumnBuilder({ ...this.spec, ...change });
  }
}

/** Options of `hasMany` and `hasOne`. */
export interface RelationOptions {
  /** The parent owns its children: one that is removed from it is deleted, not set loose. */
  readonly owned?: boolean;
}

export interface RelationSpec extends RelationOptions {
  readonly kind: 'hasMany' | 'hasOne' | 'manyToMany';
  readonly foreignKey: Deferred;
  readonly otherKey?: Deferred;
}

/** A relation whose foreign key is in another table. */
export class RelationBuilder<out Many extends boolean> {
  declare readonly [TYPES]: { readonly many: Many };

  /** @internal */
  constructor(/** @internal */ readonly spec: RelationSpec) {}
}
