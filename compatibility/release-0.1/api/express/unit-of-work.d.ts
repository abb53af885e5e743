import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Database, type TransactionOptions, type UnitOfWork } from 'sluice-orm';
declare global {
    namespace Express {
        interface Request {
            /** The request's unit of work, from the `unitOfWork` middleware of `sluice-orm/express`. */
            uow: UnitOfWork;
        }
    }
}
/** Options of a request's unit of work. There is no `retry`, as a request's handlers cannot be run again. */
export type RequestOptions = Pick<TransactionOptions, 'isolation' | 'readOnly' | 'scope' | 'statementTimeoutMs'>;
/**
 * Middleware that runs the rest of each request in a unit of work, which is also `req.uow`. It commits before the first
 * byte of a successful response leaves, and hands a failed commit to the error handlers instead. It rolls back after an
 * error, for a status of 400 or more, and when the client has left.
 *
 * @example
 * app.use(unitOfWork(db));
 * app.use(unitOfWork(db, (req: Request) => ({ scope: { tenant: req.hostname } })));
 */
export declare function unitOfWork<Req extends IncomingMessage = IncomingMessage>(db: Database, options?: RequestOptions | ((req: Req) => RequestOptions | Promise<RequestOptions>)): (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;
