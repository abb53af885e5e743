import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import {
  CheckError,
  CommitUnknownError,
  ConnectionError,
  DeadlockError,
  DuplicateKeyError,
  ExclusionError,
  ForeignKeyError,
  InvalidValueError,
  LockTimeoutError,
  NotFoundError,
  NotNullError,
  QueryAbortedError,
  QueryTimeoutError,
  SerializationError,
  StaleEntityError,
  StoredValueError,
  TransactionError,
  UsageError,
  ValidationError,
} from 'sluice-orm';

type Problem = readonly [kind: abstract new (...args: never) => Error, status: number, detail: string];

const BUSY = 'The request conflicted with another one. Send it again.';
const TOO_SLOW = 'The database did not answer in time.';

/** A subclass stands before its base. The texts are fixed, so that nothing of the schema or the data gets out. */
const PROBLEMS: readonly Problem[] = [
  [InvalidValueError, 400, 'A value is not valid.'],
  [NotNullError, 400, 'A required value is missing.'],
  [CheckError, 400, 'A value is not allowed.'],
  [NotFoundError, 404, 'There is no such record.'],
  [DuplicateKeyError, 409, 'A record with this key or unique value exists.'],
  [ExclusionError, 409, 'The record conflicts with another one.'],
  [ForeignKeyError, 409, 'A record that is referred to does not exist, or is still in use.'],
  [StaleEntityError, 409, 'The record has been changed or deleted since it was read.'],
  [DeadlockError, 503, BUSY],
  [SerializationError, 503, BUSY],
  [LockTimeoutError, 503, BUSY],
  [QueryTimeoutError, 503, TOO_SLOW],
  [QueryAbortedError, 503, TOO_SLOW],
  [CommitUnknownError, 503, 'The change may or may not have been stored. Check before sending it again.'],
  [ConnectionError, 503, 'The database is not available.'],
];

/** What a handler may have said about the body that it did not get to send. */
const OF_ANOTHER_BODY =
  /^(content-(disposition|encoding|language|location|range)|etag|expires|last-modified|location|transfer-encoding)$/;

/** A JSON Pointer in its URI fragment form (RFC 6901). */
function pointerTo(path: readonly (string | number)[]): string {
  // Through a Buffer, since half of a surrogate pair cannot be percent-encoded.
  const escaped = path.map((step) => Buffer.from(String(step).replaceAll('~', '~0').replaceAll('/', '~1')).toString());
  return ['#', ...escaped.map(encodeURIComponent)].join('/');
}

function extensionsOf(error: unknown): object {
  if (error instanceof ValidationError)
    return { errors: error.issues.map(({ path, message }) => ({ pointer: pointerTo(path), detail: message })) };
  return error instanceof InvalidValueError ? { property: error.property } : {};
}

/**
 * An error handler that answers Sluice's errors with 400, 404, 409 or 503, as RFC 9457 problem details that hold no SQL
 * and no values. Other errors, and those that are the server's own fault, go on to the next handler.
 *
 * @example
 * app.use(problemDetails());
 */
export function problemDetails(
  ...none: []
): (error: unknown, req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void {
  // Mounted without its call, it would be taken for a handler that never answers.
  if (none.length > 0)
    throw new UsageError('problemDetails takes no arguments. Mount it as app.use(problemDetails()).');
  return (error, _req, res, next) => {
    // This is how the handlers of a client that has left come to their end.
    if (res.destroyed && !res.headersSent && (error instanceof QueryAbortedError || error instanceof TransactionError))
      return;
    const problem = error instanceof StoredValueError ? undefined : PROBLEMS.find(([kind]) => error instanceof kind);
    if (!problem || res.headersSent) return next(error);
    const [, status, detail] = problem;
    const title = STATUS_CODES[status]!;
    const body = JSON.stringify({ type: 'about:blank', title, status, detail, ...extensionsOf(error) });
    for (const name of res.getHeaderNames()) if (OF_ANOTHER_BODY.test(name)) res.removeHeader(name);
    if (status === 503 && !(error instanceof CommitUnknownError)) res.setHeader('Retry-After', '1');
    res.setHeader('Cache-Control', 'no-store');
    res.setHeader('Content-Type', 'application/problem+json');
    res.setHeader('Content-Length', Buffer.byteLength(body));
    Object.assign(res, { statusCode: status, statusMessage: title }).end(body);
  };
}
