import type { Knex } from 'knex';
import type { KnexClientClass } from '../connection/knex/client';
import type { DriverDefinition } from './custom-driver';
import type { Dialect } from './dialect';
import type { Driver } from './driver';
import type { Migrator } from './migrator';

export interface DriverOptions {
  /** Sluice made the knex instance, and destroys it at the end. */
  readonly ownsKnex: boolean;
  /** The connections are Sluice's too, so it may change their settings. They are not in an application's pool. */
  readonly ownsConnections: boolean;
  /** The option of `Database.connect`. */
  readonly preparedStatements: boolean | undefined;
}

/** A library that reaches a database. */
export interface DriverKind {
  /** The `driverName` of its knex client. */
  readonly name: string;
  /** Other names for it in the `client` of a knex configuration. */
  readonly aliases?: readonly string[];
  /** Loads the library, and gives knex's client for it. Throws a `UsageError` if it is not installed. */
  loadClient(): KnexClientClass;
  /** If the configuration's connection is or holds a URL, gives one with the settings that the URL stands for. */
  readUrl?(config: Knex.Config): Knex.Config;
  /** Adds its own defaults to the configuration of a pool that Sluice makes. */
  configure?(config: Knex.Config): Knex.Config;
  /** If `target` is a pool of this library, gives the configuration that borrows from it. */
  adopt?(target: object): Knex.Config | undefined;
  create(knex: Knex, options: DriverOptions): Driver;
}

/** All that the rest of Sluice knows of one database. */
export interface DatabaseKind {
  readonly name: Dialect['name'];
  /** For each scheme of its URLs, what turns such a URL into a knex configuration. */
  readonly urlSchemes: Readonly<Record<string, (url: string) => Knex.Config>>;
  /** The file that one of its URLs names, where opening a missing one would create it. */
  readonly fileOf?: (url: string) => string | undefined;
  readonly drivers: readonly DriverKind[];
  /** Makes a driver from connections that were written outside Sluice. */
  readonly customDriver?: (definition: DriverDefinition) => DriverKind;
  /** Most programs never migrate, so this code is loaded on demand. */
  loadMigrator(): Migrator;
}
