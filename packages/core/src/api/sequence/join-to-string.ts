import { optionsCheck } from '../../errors/options';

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

/** Checks the options, then loads the entities and joins their texts. */
export async function joinToString<R>(load: () => Promise<R[]>, options: JoinOptions<R>): Promise<string> {
  checkJoinOptions(options);
  const {
    separator = ', ',
    prefix = '',
    postfix = '',
    limit = Infinity,
    truncated = '...',
    transform = (entity) => JSON.stringify(entity),
  } = options;
  const entities = await load();
  const texts = entities.slice(0, limit).map((entity, index) => transform(entity, index));
  return prefix + (entities.length > limit ? [...texts, truncated] : texts).join(separator) + postfix;
}
