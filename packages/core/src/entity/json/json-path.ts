import type { Route } from './json-route';

type Data = Record<string, unknown>;

/** An entity below this many objects and arrays is cut to its key. `JSON.stringify` overflows not far beyond. */
export const DEEPEST = 3000;

/** A long path is searched, and written, in sections of this many steps. */
const SECTION = 64;

interface Section {
  readonly items: ReadonlySet<object>;
  readonly outer: Step | undefined;
}

/** One of the entities, objects and arrays that are being written. It leads outwards to the others. */
export interface Step {
  readonly item: object;
  readonly outer: Path;
  readonly route: Route | undefined;
  readonly depth: number;
  /** The section that ends here, once it has been searched. */
  section?: Section;
}

export type Path = Step | undefined;

export function newStep(item: object, outer: Path, route: Route | undefined): Step {
  return { item, outer, route, depth: outer ? outer.depth + 1 : 1 };
}

function sectionEndingAt(last: Step): Section {
  const items = new Set<object>();
  let step: Path = last;
  for (; step && step.depth > last.depth - SECTION; step = step.outer) items.add(step.item);
  return { items, outer: step };
}

export function isOn(path: Path, item: object): boolean {
  let step = path;
  for (; step && step.depth % SECTION !== 0; step = step.outer) if (step.item === item) return true;
  return step !== undefined && isInSections(step, item);
}

function isInSections(last: Step, item: object): boolean {
  for (let step: Path = last; step; step = step.section.outer) {
    step.section ??= sectionEndingAt(step);
    if (step.section.items.has(item)) return true;
  }
  return false;
}

/** The objects that are still empty, because writing them at once would have taken too much of the stack. */
const postponed: { readonly json: Data; readonly step: Step; readonly write: (step: Step) => Data }[] = [];

/** The depth of the postponed entity that is being written. */
let startDepth = 0;

/** Calls `write` now, or, if the stack holds a whole section, returns an empty object that `writeWhole` will fill. */
export function writeOrPostpone(write: (step: Step) => Data, step: Step): Data {
  return step.depth < startDepth + SECTION ? write(step) : postpone(write, step);
}

function postpone(write: (step: Step) => Data, step: Step): Data {
  const json: Data = {};
  postponed.push({ json, step, write });
  return json;
}

/** Fills the postponed objects until `count` are left. */
function writePostponed(count: number): void {
  const outerDepth = startDepth;
  try {
    while (postponed.length > count) {
      const { json, step, write } = postponed.pop()!;
      startDepth = step.depth;
      Object.assign(json, write(step));
    }
  } finally {
    startDepth = outerDepth;
  }
}

/** Calls `write`, and then writes whatever that has postponed. */
export function writeWhole<Argument, Result>(write: (argument: Argument) => Result, argument: Argument): Result {
  const count = postponed.length;
  try {
    const result = write(argument);
    if (postponed.length > count) writePostponed(count);
    return result;
  } catch (error) {
    postponed.length = count;
    throw error;
  }
}
