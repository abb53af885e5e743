const [FIRST, SECOND] = [Symbol(), Symbol()];

/**
 * Makes V8 keep an object's properties in a hash table, as it does once any but the newest has been deleted.
 *
 * Express swaps the prototype of each request and response. After that V8 builds a new hidden class for every property
 * that is added, on every request, and all code that meets one misses its caches. The middleware adds nine.
 */
export function useDictionaryMode(object: object): void {
  const properties = object as Record<symbol, unknown>;
  properties[FIRST] = true;
  properties[SECOND] = true;
  Reflect.deleteProperty(object, FIRST);
  Reflect.deleteProperty(object, SECOND);
}
