import { QueryAbortedError } from '../errors/errors';

export function aborted(signal: AbortSignal): QueryAbortedError {
  return new QueryAbortedError('The work was aborted.', { cause: signal.reason });
}

/** Node warns of a signal with more than ten listeners, so all the work under one signal shares a listener. */
const reactions = new WeakMap<AbortSignal, Set<() => void>>();

function react(this: AbortSignal): void {
  for (const reaction of [...reactions.get(this)!]) reaction();
}

const doNothing = (): void => undefined;

/** Calls `reaction` when the signal aborts, or at once if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, reaction: () => void): () => void {
  if (!signal) return doNothing;
  if (signal.aborted) {
    reaction();
    return doNothing;
  }
  const all = reactions.get(signal) ?? new Set();
  reactions.set(signal, all);
  if (all.size === 0) signal.addEventListener('abort', react);
  all.add(reaction);
  return () => {
    all.delete(reaction);
    if (all.size === 0) signal.removeEventListener('abort', react);
  };
}

/** Stops waiting for `work` when the signal aborts. What `work` gives after that goes to `giveBack`. */
export function unlessAborted<T>(
  signal: AbortSignal | undefined,
  work: Promise<T>,
  giveBack?: (late: T) => unknown,
): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(aborted(signal)));
    const deliver = (value: T): unknown => {
      stopListening();
      return signal.aborted ? giveBack?.(value) : resolve(value);
    };
    void work.then(deliver).catch(reject).finally(stopListening);
  });
}
