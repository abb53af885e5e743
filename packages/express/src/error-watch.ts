import type { IncomingMessage } from 'node:http';
import { UsageError } from 'sluice-orm';

export type Next = (error?: unknown) => void;

/** Hears of an error on its way through a request's error handlers. */
export interface ErrorWatcher {
  /** The error is about to reach a handler. `deliver` hands it over, or another one in its place. */
  raised(error: unknown, deliver: Next): void;
  /** A handler has dealt with it, and called `next()` to go on with the request. */
  recovered(): void;
}

type HandleError = (this: unknown, error: unknown, req: IncomingMessage, res: unknown, next: Next) => void;

interface Router {
  readonly stack?: readonly object[];
}

const watchers = new WeakMap<IncomingMessage, ErrorWatcher>();
const watchedLayers = new WeakSet<object>();

function watching(handleError: HandleError): HandleError {
  return function (error, req, res, next) {
    const watcher = watchers.get(req);
    if (!watcher) return handleError.call(this, error, req, res, next);
    watcher.raised(error, (delivered) =>
      handleError.call(this, delivered, req, res, (passedOn) => {
        if (!passedOn || passedOn === 'route' || passedOn === 'router') watcher.recovered();
        next(passedOn);
      }),
    );
  };
}

/**
 * Express tells a middleware nothing of errors after it, and an error handler may answer with a 200. Every error goes
 * through one method of the router's layers, so that method is wrapped. Other requests pass through it untouched.
 */
export function watchErrors(req: IncomingMessage, watcher: ErrorWatcher): void {
  watchers.set(req, watcher);
  const { app } = req as { app?: { _router?: Router; router?: Router } };
  // Express 4 has the first, and throws when the second is read.
  const layer = (app?._router ?? app?.router)?.stack?.[0];
  const prototype = layer && (Object.getPrototypeOf(layer) as Partial<Record<string, HandleError>>);
  if (!prototype || watchedLayers.has(prototype)) return;
  const name = ['handle_error', 'handleError'].find((candidate) => prototype[candidate]);
  if (!name)
    throw new UsageError(
      'unitOfWork needs Express 4.6 or newer. An older one does not show it errors, so a request that failed could commit. Run: npm install express@4',
    );
  prototype[name] = watching(prototype[name]!);
  watchedLayers.add(prototype);
}
