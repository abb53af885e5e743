import { UsageError } from '../errors/errors';
import { optionsCheck } from '../errors/options';
import { Database } from './database';
import type { UnitOfWorkOptions } from './transactions/transactions';

/** Options of `@Transactional()`. */
export interface TransactionalOptions<This = never> extends Omit<UnitOfWorkOptions, 'join' | 'signal'> {
  /** The database, or how to get it from the instance at each call. Unless given, the one in a field of the instance. */
  readonly db?: Database | ((instance: This) => Database) | undefined;
}

const checkOptions = optionsCheck<TransactionalOptions>('@Transactional()', {
  db: true,
  guard: true,
  isolation: true,
  readOnly: true,
  retry: true,
  independent: true,
  scope: true,
  lateWork: true,
  statementTimeoutMs: true,
});

type AsyncMethod = (this: never, ...args: never[]) => Promise<unknown>;

/**
 * The first signature is that of standard decorators, the second that of `experimentalDecorators`. It is an alias, as a
 * user's declarations can spell that out and could not name an interface.
 */
type AsyncMethodDecorator = {
  <M extends AsyncMethod>(method: M, context: { readonly kind: 'method' }): M;
  <M extends AsyncMethod>(target: object, key: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
};

function databaseOf(instance: unknown, given: TransactionalOptions['db'], method: string): Database {
  const candidates: unknown[] =
    given === undefined
      ? Object.values(instance ?? {})
      : [typeof given === 'function' ? given(instance as never) : given];
  const found = new Set(candidates.filter((candidate) => candidate instanceof Database));
  if (found.size === 1) return [...found][0]!;
  throw new UsageError(
    given === undefined
      ? `${method}() is @Transactional(), but its object has ${found.size === 0 ? 'no' : 'more than one'} Database in its fields. Name one with @Transactional({ db: () => db }).`
      : `The db option of @Transactional() on ${method}() did not give a Database.`,
  );
}

/** What reflect-metadata adds to `Reflect`, if the application has loaded it. */
interface MetadataApi {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Copies the method's name and length, and what other decorators have put on it, such as the guards of NestJS. */
function copyMetadata(method: object, wrapper: object): void {
  Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(method));
  const reflect = Reflect as unknown as MetadataApi;
  for (const key of reflect.getOwnMetadataKeys?.(method) ?? [])
    reflect.defineMetadata(key, reflect.getOwnMetadata(key, method), wrapper);
}

/**
 * Runs each call of an async method in `db.unitOfWork`, or in a savepoint when it is called inside another. It works
 * as a standard decorator and under `experimentalDecorators`.
 */
export function Transactional<This = never>(options: TransactionalOptions<This> = {}): AsyncMethodDecorator {
  checkOptions(options);
  const { db, ...ofUnit } = options;

  function wrap(method: unknown): unknown {
    if (typeof method !== 'function') throw new UsageError('@Transactional() decorates methods only.');
    const original = method as (this: unknown, ...args: unknown[]) => unknown;
    const { name } = original;
    async function transactional(this: unknown, ...args: unknown[]): Promise<unknown> {
      return databaseOf(this, db, name).unitOfWork(() => original.apply(this, args), ofUnit);
    }
    copyMetadata(original, transactional);
    return transactional;
  }

  return (target: unknown, context: { kind: string } | PropertyKey, descriptor?: PropertyDescriptor) => {
    if (typeof context === 'object') return wrap(context.kind === 'method' ? target : undefined);
    const value = wrap(descriptor?.value);
    // It is changed in place, as a helper that combines decorators, such as applyDecorators of NestJS, ignores results.
    return Object.assign(descriptor!, { value });
  };
}
