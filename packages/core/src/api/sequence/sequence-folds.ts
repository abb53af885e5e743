import { NotFoundError } from '../../errors/errors';
import { NO_OPTIONS, optionsCheck } from '../../errors/options';
import type { EntityTable } from '../../schema/tables/table-types';
import { SequenceReads } from './sequence-reads';

/** Options of `joinToString`. */
export interface JoinOptions<R> {
  /** `', '` unless given. */
  readonly separator?: string | undefined;
  readonly prefix?: string | undefined;
  readonly postfix?: string | undefined;
  /** Shows at most this many, followed by `truncated`. */
  readonly limit?: number | undefined;
  /** `'...'` unless given. */
  readonly truncated?: string | undefined;
  /** JSON unless given. */
  readonly transform?: ((entity: R, index: number) => string) | undefined;
}

const checkJoinOptions = optionsCheck<JoinOptions<never>>('joinToString', {
  separator: true,
  prefix: true,
  postfix: true,
  limit: true,
  truncated: true,
  transform: true,
});

/** The methods of a sequence that load all its entities and then work in memory. */
export abstract class SequenceFolds<T extends EntityTable, R> extends SequenceReads<T, R> {
  /** Loops over its entities, which are all in memory. `stream()` is for those that do not fit. */
  async *[Symbol.asyncIterator](): AsyncGenerator<R, void> {
    yield* await this.toList();
  }

  /** Its entities as a set. */
  async toSet(): Promise<Set<R>> {
    return new Set(await this.toList());
  }

  /** What `transform` makes of each entity. */
  async map<U>(transform: (entity: R, index: number) => U): Promise<U[]> {
    return (await this.toList()).map((entity, index) => transform(entity, index));
  }

  /** All that `transform` gives for each entity, in one list. */
  async flatMap<U>(transform: (entity: R, index: number) => Iterable<U>): Promise<U[]> {
    return (await this.toList()).flatMap((entity, index) => [...transform(entity, index)]);
  }

  /** A map of the pairs that `toEntry` gives. */
  async associate<K, V>(toEntry: (entity: R, index: number) => readonly [K, V]): Promise<Map<K, V>> {
    return new Map(await this.map(toEntry));
  }

  /** A map from each entity's key to the entity, or to what `toValue` makes of it. */
  associateBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V>> {
    return this.associate((entity) => [toKey(entity), toValue ? toValue(entity) : (entity as unknown as V)]);
  }

  /** Lists of entities, or of what `toValue` makes of them, by key. */
  async groupBy<K, V = R>(toKey: (entity: R) => K, toValue?: (entity: R) => V): Promise<Map<K, V[]>> {
    const groups = new Map<K, V[]>();
    for (const entity of await this.toList()) {
      const key = toKey(entity);
      const value = toValue ? toValue(entity) : (entity as unknown as V);
      if (!groups.get(key)?.push(value)) groups.set(key, [value]);
    }
    return groups;
  }

  /** Combines the entities into one value, starting from `initial`. */
  async fold<A>(initial: A, combine: (accumulator: A, entity: R, index: number) => A): Promise<A> {
    return (await this.toList()).reduce((accumulator, entity, index) => combine(accumulator, entity, index), initial);
  }

  /** Combines the entities, starting from the first. `NotFoundError` when there is none. */
  async reduce(combine: (accumulator: R, entity: R, index: number) => R): Promise<R> {
    const entities = await this.toList();
    if (entities.length === 0) throw new NotFoundError(`There is no ${this.plan.table.label} to reduce.`);
    return entities.reduce((accumulator, entity, index) => combine(accumulator, entity, index));
  }

  /** Calls `action` for each entity, and waits for each call before the next. */
  async forEach(action: (entity: R, index: number) => unknown): Promise<void> {
    for (const [index, entity] of (await this.toList()).entries()) await action(entity, index);
  }

  /** The entities as one text. */
  async joinToString(options: JoinOptions<R> = NO_OPTIONS): Promise<string> {
    checkJoinOptions(options);
    const {
      separator = ', ',
      prefix = '',
      postfix = '',
      limit = Infinity,
      truncated = '...',
      transform = (entity) => JSON.stringify(entity),
    } = options;
    const entities = await this.toList();
    const texts = entities.slice(0, limit).map((entity, index) => transform(entity, index));
    return prefix + (entities.length > limit ? [...texts, truncated] : texts).join(separator) + postfix;
  }
}
