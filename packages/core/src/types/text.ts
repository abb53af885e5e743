import { expected, Misfit } from '../errors/misfit';

const SURROGATE_OR_NUL = /[\0\ud800-\udfff]/;
const UNPAIRED_OR_NUL = /[\0\p{Surrogate}]/u;

export function checkText(value: unknown, length?: number): string {
  if (typeof value !== 'string') throw expected('a string', value);
  if (SURROGATE_OR_NUL.test(value) && UNPAIRED_OR_NUL.test(value)) {
    throw new Misfit('text cannot hold a NUL character or half of a surrogate pair');
  }
  // Databases count characters, and `length` counts UTF-16 units.
  if (length !== undefined && value.length > length && (value.length > 2 * length || [...value].length > length)) {
    throw new Misfit(`it is longer than ${length} characters`);
  }
  return value;
}

export function withoutTrailingSpaces(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}
