import { CHUNK_SIZE } from '../shop/tables.mjs';

/** Idle connections stay open, since a library may wait long for its turn. */
export const poolOptions = (url) => ({ connectionString: url, idleTimeoutMillis: 0 });

/** The `lookUp` of a library that has no unit of work. */
export const oneByOne = (findProduct) => async (keys, visit) => {
  for (const id of keys) visit(await findProduct(id));
};

/** The `stream` of a library that has no cursors. `eventsAfter` gives the next chunk by an indexed column. */
export const inPages = (eventsAfter) => async (visit) => {
  for (let last = 0n; ;) {
    const events = await eventsAfter(last);
    for (const event of events) visit(event);
    if (events.length < CHUNK_SIZE) return;
    last = events.at(-1).serial;
  }
};

/** Makes each value at its first use, so that start-up does not pay for statements that it does not run. */
export function lazily(makers) {
  const values = {};
  for (const [name, make] of Object.entries(makers)) {
    const get = () => Object.defineProperty(values, name, { value: make() })[name];
    Object.defineProperty(values, name, { get, configurable: true });
  }
  return values;
}
