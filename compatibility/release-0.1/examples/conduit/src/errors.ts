import type { ErrorRequestHandler } from 'express';
import { DuplicateKeyError, InvalidValueError, NotFoundError, StoredValueError, ValidationError } from 'sluice-orm';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

function describe(error: unknown): [status: number, messages: string[]] | undefined {
  if (error instanceof HttpError) return [error.status, [error.message]];
  if (error instanceof ValidationError)
    return [422, error.issues.map(({ path, message }) => `${path.join('.') || 'body'}: ${message}`)];
  if (error instanceof InvalidValueError && !(error instanceof StoredValueError))
    return [422, [`${error.property ?? 'body'}: it is not valid`]];
  if (error instanceof DuplicateKeyError) return [422, [`${error.columns?.join(', ') ?? 'body'}: it is already taken`]];
  if (error instanceof NotFoundError) return [404, ['not found']];
  // What Express and its body parser find wrong with a request.
  const { status = 500 } = error as { status?: number };
  return status < 500 ? [status === 400 ? 422 : status, ['the request cannot be read']] : undefined;
}

/** The API prescribes a format of its own for a client's faults. Conflicts and outages are left to `problemDetails`. */
export const realWorldErrors: ErrorRequestHandler = (error, _req, res, next) => {
  const described = describe(error);
  if (!described || res.headersSent) return next(error);
  res.status(described[0]).json({ errors: { body: described[1] } });
};

export const serverError: ErrorRequestHandler = (error, _req, res, next) => {
  if (res.headersSent) return next(error);
  console.error(error);
  res.status(500).json({ errors: { body: ['the server failed'] } });
};
