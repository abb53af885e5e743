import { type IncomingMessage, type ServerResponse } from 'node:http';
/**
 * An error handler that answers Sluice's errors with 400, 404, 409 or 503, as RFC 9457 problem details that hold no SQL
 * and no values. Other errors, and those that are the server's own fault, go on to the next handler.
 *
 * @example
 * app.use(problemDetails());
 */
export declare function problemDetails(...none: []): (error: unknown, req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;
