import { asConfigured } from '../connection/knex/client';
import { DATABASES } from '../databases/databases';
import { UsageError } from '../errors/errors';
import { optionsCheck } from '../errors/options';
import type { DriverDefinition } from '../ports/custom-driver';
import type { ConnectTarget } from './connect';

const checkDefinition = optionsCheck<DriverDefinition>('defineDriver', { name: true, dialect: true, connect: true });

/**
 * Makes a target for `Database.connect` out of a library that Sluice has no driver for.
 *
 * @example
 * const target = defineDriver({ name: 'libsql', dialect: 'sqlite', connect: () => openConnection('app.db') });
 * const db = await Database.connect(target);
 */
export function defineDriver(definition: DriverDefinition): ConnectTarget {
  checkDefinition(definition);
  const { name, dialect, connect } = definition;
  if (typeof name !== 'string' || name === '') throw new UsageError('A driver needs a name.');
  if (typeof connect !== 'function') throw new UsageError(`The driver ${name} needs a function connect.`);
  const database = DATABASES.find((listed) => listed.name === dialect)?.load();
  const kind = database?.customDriver?.(definition);
  if (!kind) {
    const open = DATABASES.filter((listed) => listed.load().customDriver);
    const choices = open.map((listed) => `'${listed.name}'`).join(' or ');
    throw new UsageError(`The dialect of the driver ${name} must be ${choices}.`);
  }
  return { client: asConfigured(kind.loadClient()), connection: {} };
}
