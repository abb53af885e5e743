import type { TransactionOptions } from '../unit-of-work/transactions';
import { Database } from './database';
/** Options of `@Transactional()`. */
export interface TransactionalOptions<This = never> extends Omit<TransactionOptions, 'join' | 'signal'> {
    /** The database, or how to get it from the instance at each call. Unless given, the one in a field of the instance. */
    readonly db?: Database | ((instance: This) => Database) | undefined;
}
type AsyncMethod = (this: never, ...args: never[]) => Promise<unknown>;
/**
 * The first signature is that of standard decorators, the second that of `experimentalDecorators`. It is an alias, as a
 * user's declarations can spell that out and could not name an interface.
 */
type AsyncMethodDecorator = {
    <M extends AsyncMethod>(method: M, context: {
        readonly kind: 'method';
    }): M;
    <M extends AsyncMethod>(target: object, key: string | symbol, descriptor: TypedPropertyDescriptor<M>): void;
};
/**
 * Runs each call of an async method in `db.unitOfWork`, or in a savepoint when it is called inside another. It works
 * as a standard decorator and under `experimentalDecorators`.
 */
export declare function Transactional<This = never>(options?: TransactionalOptions<This>): AsyncMethodDecorator;
export {};
