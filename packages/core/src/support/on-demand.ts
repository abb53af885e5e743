/** Returns a function that gives what `load` gives, and calls `load` only the first time. */
export function onDemand<T extends object>(load: () => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load());
}
