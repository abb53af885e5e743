/** Rows from anywhere: an array, a generator, a stream. */
export type Rows<T> = Iterable<T> | AsyncIterable<T>;

/** Rows that can be closed from outside the loop that reads them. */
export interface RowSource {
  readonly rows: Rows<unknown>;
  /** Does not wait, since a generator only closes once it has yielded the row that it is working on. */
  close(): void;
}

const ignore = (): void => undefined;

/** The iterator of a web stream would close it only after the read that is under way. */
function readerOf(stream: ReadableStream<unknown>): AsyncIterator<unknown> {
  const reader = stream.getReader();
  return {
    async next() {
      const { done, value } = await reader.read();
      if (done) reader.releaseLock();
      return done ? { done, value: undefined } : { value };
    },
    async return() {
      await reader.cancel().finally(() => reader.releaseLock());
      return { done: true, value: undefined };
    },
  };
}

function iteratorOf(rows: Rows<unknown>): Iterator<unknown> | AsyncIterator<unknown> {
  if (rows instanceof ReadableStream) return readerOf(rows);
  return Symbol.asyncIterator in rows ? rows[Symbol.asyncIterator]() : rows[Symbol.iterator]();
}

export function closableSource(given: Rows<unknown>): RowSource {
  const iterator = iteratorOf(given);
  const end = { done: true, value: undefined };
  let isClosed = false;
  const closingOnce = {
    next: () => (isClosed ? end : iterator.next()),
    return() {
      if (isClosed) return end;
      isClosed = true;
      return iterator.return?.() ?? end;
    },
  };
  const closeNow = async (): Promise<void> => {
    // The iterator of a Node stream, too, would wait for the read that is under way.
    const stream = given as { destroy?: () => void; pipe?: unknown };
    if (typeof stream.pipe === 'function') stream.destroy?.();
    await closingOnce.return();
  };
  const protocol = Symbol.asyncIterator in given ? Symbol.asyncIterator : Symbol.iterator;
  return {
    rows: { [protocol]: () => closingOnce } as unknown as Rows<unknown>,
    close: () => void closeNow().catch(ignore),
  };
}
