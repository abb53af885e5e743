import { toJSON } from '../entity/json/serialization';
import { STATE, stateOf } from '../entity/state-access';

/**
 * What an entity's `toJSON()` gives, for a class instance or mapped object: no hidden columns, `bigint`
 * as a string, bytes as base64, and a cycle cut to its key. The entity must have been loaded or added.
 *
 * @example
 * res.json((await users.toList()).map(toJson));
 */
export function toJson(entity: object): Record<string, unknown> {
  return toJSON.call({ [STATE]: stateOf(entity) });
}
