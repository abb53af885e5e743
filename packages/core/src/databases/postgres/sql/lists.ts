import type { Renderer } from '../../../sql/compiler/renderer';
import { isUsualKey } from '../../../sql/compiler/standard-sql';
import type { ParamNode } from '../../../sql/tree/node';
import { arrayOf } from '../../../types/value-type';
import { arrayLiteral, postgresCodec, sqlType } from '../storage';

/**
 * The server takes an unknown array to have ten items. For fewer, it finds the plan that it could keep too dear, and plans
 * the statement anew each time, which takes longer than running it. So fewer items are spelled out one by one.
 */
export const MOST_SPELLED_ITEMS = 9;

/** A statement with more parameters than this spells no further list out, to stay within the server's limit. */
const MANY_PARAMETERS = 1000;

function isSpelledOut({ type, listSize = Infinity }: ParamNode, renderer: Renderer): boolean {
  if (renderer.inline || renderer.slots.length > MANY_PARAMETERS) return false;
  return listSize <= MOST_SPELLED_ITEMS && isUsualKey(type);
}

/** What follows the subject of `inList`. */
export function listCondition(list: ParamNode, renderer: Renderer): string {
  if (list.type.element) {
    // There is no array of arrays, so each one travels as text.
    const { encode } = postgresCodec(list.type);
    const texts = renderer.placeholder(list, (arrays: unknown[]) => arrayLiteral(arrays, encode));
    return `in (select cast(unnest(${texts}::text[]) as ${sqlType(list.type)}))`;
  }
  if (isSpelledOut(list, renderer)) return `in (${renderer.itemPlaceholders(list).join(', ')})`;
  return `= any(${renderer.placeholder(list, postgresCodec(arrayOf(list.type)).encode)})`;
}
