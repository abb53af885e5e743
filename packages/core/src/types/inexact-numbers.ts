// JSON may hold numbers that JavaScript cannot, such as a 64-bit id. The program sees the nearest double. The digits
// are noted beside the objects and arrays that were read, and are what gets written in place of that double.
import { Misfit } from '../errors/misfit';
import { formatDecimal } from './decimal';

/** For each double that an inexact number of one document was read as, the numbers of the document that gave it. */
type Spellings = ReadonlyMap<number, ReadonlySet<string>>;

interface Note {
  /** Of the documents that an object or array was read from, or has replaced. */
  readonly documents: ReadonlySet<Spellings>;
  /** The digits of such numbers directly inside it, by key or index. */
  readonly own: ReadonlyMap<string, string>;
}

type Container = Record<string, unknown>;

const MAY_BE_INEXACT = /\d(?:[\d.]{15}|[eE][+-]?\d{3})/;
const HUGE_EXPONENT = /[eE][+-]?\d{4}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** No program comes upon a double of this many digits by chance, so it is the one that was read. */
const UNMISTAKABLE_DIGITS = 13;
const DIGITS_OF_A_DOUBLE = 17;

const notes = new WeakMap<object, Note>();
let hasNotes = false;

/** Until one has been read, nothing in this file costs more than a test. */
export const hasReadInexactNumbers = (): boolean => hasNotes;

const isContainer = (value: unknown): value is Container => typeof value === 'object' && value !== null;

const significantDigits = (text: string): number => text.replace(/[eE].*|\D/g, '').replace(/^0+|0+$/g, '').length;

function isExact(text: string): boolean {
  const value = Number(text);
  if (String(value) === text) return true;
  if (!Number.isFinite(value) || HUGE_EXPONENT.test(text)) return false;
  const isSpelledBy = (other: string): boolean => formatDecimal(other, undefined) === formatDecimal(text, undefined);
  if (isSpelledBy(String(value))) return true;
  // Other languages print a double with up to 17 digits, as 0.10000000000000001 for 0.1.
  const digits = significantDigits(text);
  return !Number.isInteger(value) && digits <= DIGITS_OF_A_DOUBLE && isSpelledBy(value.toPrecision(digits));
}

function spellingsIn(json: string): Spellings {
  const numbers = (json.match(STRING_OR_NUMBER) ?? []).filter((token) => !token.startsWith('"'));
  const spellings = new Map(numbers.filter((text) => !isExact(text)).map((text) => [Number(text), new Set<string>()]));
  if (spellings.size > 0) for (const text of numbers) spellings.get(Number(text))?.add(text);
  return spellings;
}

/** `spelled` is the same document with each number as the string of its digits. */
function takeNotes(value: Container, spelled: Container, spellings: Spellings, documents: Note['documents']): void {
  const own = new Map<string, string>();
  notes.set(value, { documents, own });
  for (const [key, item] of Object.entries(value)) {
    if (isContainer(item)) takeNotes(item, spelled[key] as Container, spellings, documents);
    else if (spellings.has(item as number)) own.set(key, spelled[key] as string);
  }
}

const nowhereToNote = (): Misfit =>
  new Misfit('it has a number that JavaScript cannot hold, and no object or array to keep its digits with');

/** Notes the inexact numbers of `json`, from which `value` was parsed, and returns `value`. */
export function withInexactNumbers(value: unknown, json: string): unknown {
  if (typeof value === 'string' || !MAY_BE_INEXACT.test(json)) return value;
  const spellings = spellingsIn(json);
  if (spellings.size === 0) return value;
  if (!isContainer(value)) throw nowhereToNote();
  const quoted = json.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`));
  hasNotes = true;
  takeNotes(value, JSON.parse(quoted) as Container, spellings, new Set([spellings]));
  return value;
}

/** For a copy that has the same keys or indexes. */
export function copyInexactNumbers(original: object, copy: object): void {
  if (!hasNotes) return;
  const note = notes.get(original);
  if (note) notes.set(copy, note);
  else notes.delete(copy);
}

/** For a value that was made from another in some unknown way, or takes its place. */
export function inheritInexactNumbers(earlier: unknown, later: unknown): void {
  const inherited = hasNotes && isContainer(earlier) ? notes.get(earlier) : undefined;
  if (!inherited || !isContainer(later)) return;
  const { documents = [], own = new Map<string, string>() } = notes.get(later) ?? {};
  notes.set(later, { documents: new Set([...documents, ...inherited.documents]), own });
}

/** Wraps one direction of a conversion of JSON, so that its result knows the inexact numbers of its argument. */
export function passingInexactNumbers(convert: (value: unknown) => unknown): (value: unknown) => unknown {
  return (value) => {
    const result = convert(value);
    if (!hasNotes || !isContainer(value) || !notes.has(value)) return result;
    if (!isContainer(result)) throw nowhereToNote();
    inheritInexactNumbers(value, result);
    return result;
  };
}

function gatherDocuments(value: unknown, found: Set<Spellings>, visited = new Set<object>()): Set<Spellings> {
  if (!isContainer(value) || visited.has(value)) return found;
  visited.add(value);
  for (const document of notes.get(value)?.documents ?? []) found.add(document);
  for (const item of Object.values(value)) gatherDocuments(item, found, visited);
  return found;
}

/** The numbers of the documents that were read as this double. */
const spellingsOf = (value: number, documents: readonly Spellings[]): string[] =>
  documents.flatMap((spellings) => [...(spellings.get(value) ?? [])]);

/** The digits for a number that is not where one was read. */
function spellMoved(value: number, documents: readonly Spellings[]): string {
  const [only, other] = new Set(spellingsOf(value, documents));
  if (only === undefined) return JSON.stringify(value);
  if (other === undefined && significantDigits(String(value)) >= UNMISTAKABLE_DIGITS) return only;
  throw new Misfit(
    'it was read with a number that JavaScript cannot hold, which has since been moved or copied, so its digits are unknown. Change the value in place, or store that number as a string',
  );
}

/** The digits of the numbers in a container that are still where they were read. */
function digitsInPlace(container: Container): ReadonlyMap<string, string> {
  const noted = [...(notes.get(container)?.own ?? [])];
  const inPlace = noted.filter(([key, text]) => container[key] === Number(text));
  // If one item of an array has moved, another may have moved into its place.
  return new Map(Array.isArray(container) && inPlace.length < noted.length ? [] : inPlace);
}

function spell(container: Container, documents: readonly Spellings[]): string {
  const isArray = Array.isArray(container);
  const own = digitsInPlace(container);
  const entries = Object.entries(container).filter(([, item]) => item !== undefined);
  const texts = entries.map(([key, item]) => {
    const label = isArray ? '' : `${JSON.stringify(key)}:`;
    if (isContainer(item)) return label + spell(item, documents);
    return label + (typeof item === 'number' ? (own.get(key) ?? spellMoved(item, documents)) : JSON.stringify(item));
  });
  return isArray ? `[${texts.join()}]` : `{${texts.join()}}`;
}

/** `JSON.stringify` for a checked tree, with each inexact number as it was read. */
export function stringifyExactly(value: unknown): string {
  const documents = hasNotes ? gatherDocuments(value, new Set()) : undefined;
  return documents?.size ? spell(value as Container, [...documents]) : JSON.stringify(value);
}

/**
 * What it means that a value carries no further digits. One that was read from the database has `none`. Those of one
 * that the program has made are `unknown`, and match any.
 */
export type Silence = 'none' | 'unknown';

/** A database may respell a number, as `1e30` with all its zeros. */
const normalized = (text: string): string => (HUGE_EXPONENT.test(text) ? text : formatDecimal(text, undefined));

/** For two trees that are equal as JavaScript sees them. `silence` is about the second. */
export function sameInexactNumbers(a: unknown, b: unknown, silence: Silence): boolean {
  if (!hasNotes) return true;
  const documentsOfA = [...gatherDocuments(a, new Set())];
  const documentsOfB = [...gatherDocuments(b, new Set())];
  if (documentsOfA.length + documentsOfB.length === 0) return true;

  function sameNumber(value: number, ownOfA: string | undefined, ownOfB: string | undefined): boolean {
    const ofA = ownOfA ? [ownOfA] : spellingsOf(value, documentsOfA);
    const ofB = ownOfB ? [ownOfB] : spellingsOf(value, documentsOfB);
    if (ofB.length === 0 && (silence === 'unknown' || ofA.length === 0)) return true;
    const possible = (texts: string[]): string[] => (texts.length > 0 ? texts : [String(value)]).map(normalized);
    const [first, second] = [possible(ofA), possible(ofB)];
    if (silence === 'unknown') return second.some((text) => first.includes(text));
    return first.every((text) => second.includes(text)) && second.every((text) => first.includes(text));
  }

  function sameTree(first: unknown, second: unknown): boolean {
    if (first === second || !isContainer(first) || !isContainer(second)) return true;
    const [ownOfA, ownOfB] = [digitsInPlace(first), digitsInPlace(second)];
    return Object.entries(first).every(([key, item]) =>
      Number.isFinite(item)
        ? sameNumber(item as number, ownOfA.get(key), ownOfB.get(key))
        : sameTree(item, second[key]),
    );
  }

  return sameTree(a, b);
}
