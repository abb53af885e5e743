import { UsageError } from '../../errors/errors';
import type { EntityData, EntityType } from '../../schema/mapping/entity-type';
import { type EntityMaker, makers, STATE } from '../state-access';
import { MappedState, type Mapping } from './mapped-state';

type Data = Record<string, unknown>;

function mappedMaker(mapping: Mapping): EntityMaker {
  return {
    makesProxies: false,
    blank: () => ({}),
    create: (values) => new MappedState(values, mapping),
    adopt(entity, table) {
      if (!mapping.accepts(entity)) return undefined;
      const state = new MappedState({}, mapping);
      state.follow(entity, table, false);
      state.pullFor(undefined);
      return state;
    },
    owns: (state) => state instanceof MappedState && state.mapping === mapping,
  };
}

/** A class needs no call of `entity()` or `mapped()`. The first table that is bound to it declares it. */
export function declareIfClass(type: object): void {
  const Class = type as new () => object;
  if (makers.has(type) || typeof Class !== 'function' || !Class.prototype) return;
  const prototype = Class.prototype as object;
  const build = (row: Data): object => {
    try {
      return Object.assign(Class.length === 0 ? new Class() : (Object.create(prototype) as object), row);
    } catch (cause) {
      throw new UsageError(
        `Sluice cannot set the properties of ${Class.name} by itself. Say how to make one: mapped<${Class.name}>('${Class.name}', (row) => new ${Class.name}(…)).`,
        { cause },
      );
    }
  };
  makers.set(type, mappedMaker({ build, prototype, accepts: (entity) => entity instanceof Class }));
}

/**
 * Declares an entity type that is a plain object, or whatever `fromRow` makes of a row's properties: an immutable
 * class, or one with `#private` fields. Its changes are found by comparing it with a snapshot.
 *
 * @example
 * const StudentRow = mapped<Student>('Student', (row) => new Student(row.id, row.name));
 */
export function mapped<E extends object>(name: string, fromRow?: (row: EntityData<E>) => E): EntityType<E> {
  const type = { entityName: name };
  const build = (fromRow ?? ((row) => row)) as Mapping['build'];
  makers.set(
    type,
    mappedMaker({
      build,
      prototype: Object.prototype,
      accepts: (entity) => !Array.isArray(entity) && !(STATE in entity),
    }),
  );
  return type as EntityType<E>;
}
