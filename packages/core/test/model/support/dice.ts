import fc from 'fast-check';
import { isOn } from './settings';

/** Thrown by an action that does not fit the present state, before it has changed anything. */
const UNFIT = Symbol('unfit');

export function onlyIf(condition: unknown): void {
  if (!condition) throw UNFIT;
}

/** Makes a step's choices from the digits of one number, so that any step fits any state and programs can be shrunk. */
export class Dice {
  constructor(private digits: number) {}

  below(limit: number): number {
    const choice = this.digits % limit;
    this.digits = Math.floor(this.digits / limit);
    return choice;
  }

  flip(): boolean {
    return this.below(2) === 1;
  }

  pick<T>(choices: readonly T[], fits: (choice: T) => unknown = () => true): T {
    const fitting = choices.filter(fits);
    onlyIf(fitting.length > 0);
    return fitting[this.below(fitting.length)];
  }
}

export interface Step {
  action: string;
  choices: number;
}

/** An action does one thing both to Sluice and to the model. Its weight says how often it is chosen. */
export type Actions<World> = Record<string, { weight: number; run(world: World, dice: Dice): unknown }>;

export function stepsOf(actions: Actions<never>): fc.Arbitrary<Step> {
  const names = Object.entries(actions).flatMap(([name, { weight }]) => Array<string>(weight).fill(name));
  const stepOf = (number: number) => ({
    action: names[number % names.length],
    choices: Math.floor(number / names.length),
  });
  // Shrinking leaves steps out. A step with a smaller number would be another one, and no simpler.
  return fc.noShrink(fc.nat().map(stepOf));
}

export function variantOf<const Name extends string>(...names: Name[]): fc.Arbitrary<Name> {
  return fc.constantFrom(...names.filter(isOn));
}

export function listOf<T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number): fc.Arbitrary<T[]> {
  return fc.array(item, { minLength, maxLength, size: 'max' });
}

export function tasksOf<Task>(task: fc.Arbitrary<Task>): fc.Arbitrary<Task[]> {
  return isOn('concurrency') ? listOf(task, 2, 3) : listOf(task, 1, 1);
}

/** Is true once in so many times, and shrinks to false. */
export function onceIn(times: number): fc.Arbitrary<boolean> {
  return fc.nat(times - 1).map((number) => number === times - 1);
}

/** Takes the step if it fits, and says whether it did. */
export async function take<World>(actions: Actions<World>, world: World, step: Step): Promise<boolean> {
  if (!isOn(step.action)) return false;
  try {
    await actions[step.action].run(world, new Dice(step.choices));
    return true;
  } catch (error) {
    if (error === UNFIT) return false;
    throw error;
  }
}
