import { TransactionError, UsageError } from 'sluice-orm';

/** What a program throws to roll a transaction or savepoint back. */
export const UNDO = new Error('The program rolls back.');

/** Sluice has done something else than the model. */
export class Mismatch extends Error {}

/** Jest's comparison is too slow to run after every step. */
export function expectSame(what: string, actual: unknown, expected: unknown): void {
  const actualText = JSON.stringify(actual);
  const expectedText = JSON.stringify(expected);
  if (actualText === expectedText) return;
  throw new Mismatch(`Sluice and the model differ in ${what}.\n  Sluice: ${actualText}\n  model:  ${expectedText}`);
}

export function expectThat(isTrue: boolean, rule: string): void {
  if (!isTrue) throw new Mismatch(`This does not hold: ${rule}.`);
}

/** Resolves to the error that the work rejects with, or to undefined. */
export async function errorOf(work: Promise<unknown>): Promise<unknown> {
  try {
    await work;
    return undefined;
  } catch (error) {
    return error;
  }
}

export function isRefusal(error: unknown): boolean {
  return error instanceof UsageError || (error instanceof TransactionError && isRefusal(error.cause));
}
