import fc from 'fast-check';

const ACTIONS = {
  add: 5,
  delete: 3,
  rename: 3,
  score: 2,
  tag: 2,
  refer: 5,
  join: 3,
  leave: 2,
  discard: 2,
  flushOne: 2,
  flush: 3,
  load: 1,
};

/** The numbers choose entities and values, so that any step fits any state. */
export type Step =
  | { action: keyof typeof ACTIONS; a: number; b: number; c: number }
  | { action: 'savepoint'; steps: Step[]; fails: boolean };

export interface Unit {
  /** Starts with newly loaded entities instead of those that the unit before left. */
  loadsAnew: boolean;
  steps: Step[];
  fails: boolean;
}

const choice = fc.nat(59);
const action = fc.oneof(...Object.entries(ACTIONS).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })));
const simpleStep = fc.record({ action, a: choice, b: choice, c: choice }, { noNullPrototype: true });

function steps(depth: number): fc.Arbitrary<Step[]> {
  const savepoint =
    depth > 0 && fc.record({ action: fc.constant('savepoint'), steps: steps(depth - 1), fails: fc.boolean() });
  const step = savepoint
    ? fc.oneof({ arbitrary: simpleStep, weight: 9 }, { arbitrary: savepoint, weight: 1 })
    : simpleStep;
  return fc.array(step, { maxLength: 8 + 10 * depth, size: 'max' }) as fc.Arbitrary<Step[]>;
}

export const programs: fc.Arbitrary<Unit[]> = fc.array(
  fc.record({ loadsAnew: fc.boolean(), steps: steps(2), fails: fc.nat(3).map((n) => n === 3) }),
  { minLength: 1, maxLength: 5, size: 'max' },
);
