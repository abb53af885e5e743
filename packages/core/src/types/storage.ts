import { unsupported } from '../errors/unsupported';
import { type Codec, same } from './codec';
import type { DatabaseName, Kind, Refusal, Storage, StorageContext, StorageOverride } from './kind';
import { KIND_NAMES, KINDS, type ValueKind } from './kinds/index';
import type { UserType, ValueType } from './value-type';

export interface StorageOptions {
  /** The key under which a kind states how this database differs. */
  readonly name: string;
  /** How messages name the database. */
  readonly label: string;
  readonly quote: (name: string) => string;
  readonly hasBigInt?: boolean;
  /** Takes the length or scale off an SQL type, where a cast to that type would cut a value short. */
  readonly withoutBounds?: (sqlType: string) => string;
  /** What the database's own folder says about a kind. It goes before what the kind says. */
  readonly overrides?: Partial<Record<ValueKind, StorageOverride>>;
}

/** How one database stores every kind. `codec` and `sqlType` throw `UnsupportedError` for a type that it lacks. */
export interface DatabaseStorage extends StorageContext {
  /** The kind that introspection reads each SQL type as. */
  readonly kindsBySqlName: ReadonlyMap<string, ValueKind>;
  /** The extension that provides an SQL type or its elements, if it is not built in. */
  readonly extensionFor: (sqlType: string) => string | undefined;
}

const isRefusal = (storage: StorageOverride): storage is Refusal => 'useInstead' in storage;

function overridden(below: Storage | Refusal, override: StorageOverride | undefined, name: string): Storage | Refusal {
  if (!override) return below;
  if (isRefusal(override)) return override;
  if (!isRefusal(below)) return { ...below, ...override };
  const { sqlType, decoder } = override;
  if (!sqlType || !decoder) throw new TypeError(`The storage of ${name} needs both an sqlType and a decoder.`);
  return { ...override, sqlType, decoder };
}

function storageOfKind(name: ValueKind, database: StorageOptions): Storage | Refusal {
  const kind: Kind = KINDS[name];
  const stated = overridden(kind.standard, kind[database.name as DatabaseName], name);
  return overridden(stated, database.overrides?.[name], name);
}

/** Puts together a database's storage: for each kind the standard one, with the differences laid over it. */
export function createStorage(options: StorageOptions): DatabaseStorage {
  const storages = new Map(KIND_NAMES.map((name) => [name, storageOfKind(name, options)]));
  const codecs = new WeakMap<ValueType, Codec>();
  const kindsBySqlName = new Map<string, ValueKind>();
  const extensions = new Map<string, string | undefined>();
  for (const [name, storage] of storages) {
    if (isRefusal(storage)) continue;
    for (const sqlName of storage.sqlNames ?? []) {
      kindsBySqlName.set(sqlName, name);
      extensions.set(sqlName, storage.extension);
    }
  }

  function storageOf({ kind }: ValueType): Storage {
    const storage = storages.get(kind)!;
    return isRefusal(storage) ? unsupported(options, `${kind} columns; use ${storage.useInstead}`) : storage;
  }

  function sqlTypeOfUser({ name, sqlType }: UserType): string {
    const found = typeof sqlType === 'string' ? sqlType : sqlType.get(options.name);
    return found ?? unsupported(options, `the type ${name}, whose sqlType has no entry for ${options.name}`);
  }

  function createCodec(type: ValueType): Codec {
    // Every statement that binds or reads a value asks for its codec, so a missing type is refused before it is sent.
    if (type.userType) sqlTypeOfUser(type.userType);
    const { encoder, decoder } = storageOf(type);
    if (type.verbatim) return { encode: same, decode: same };
    const { conversion } = type;
    const decode = decoder(type, database);
    return {
      encode: encoder?.(type, database) ?? same,
      decode: conversion ? (stored) => conversion.fromDb(decode(stored)) : decode,
    };
  }

  const database: DatabaseStorage = {
    hasBigInt: options.hasBigInt ?? false,
    quote: options.quote,
    kindsBySqlName,
    codec(type) {
      const known = codecs.get(type);
      if (known) return known;
      const codec = createCodec(type);
      codecs.set(type, codec);
      return codec;
    },
    sqlType(type) {
      if (type.userType) {
        const given = sqlTypeOfUser(type.userType);
        return type.isUnbounded && options.withoutBounds ? options.withoutBounds(given) : given;
      }
      const { sqlType } = storageOf(type);
      return typeof sqlType === 'string' ? sqlType : sqlType(type, database);
    },
    extensionFor: (sqlType) => extensions.get(sqlType.replace(/(\(.*\))?(\[\])*$/, '')),
  };
  return database;
}
