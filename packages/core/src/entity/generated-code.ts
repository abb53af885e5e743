/**
 * Code written for one shape is several times faster than a loop. Gives the value of `expression`, in which `f0`, `f1`
 * and so on are the `captured` values, or `undefined` where the process forbids making code from strings. Only numbers
 * and JSON-quoted names may go into the expression, so that a name cannot become code.
 */
export function generate<F>(expression: string, captured: readonly unknown[]): F | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const create = new Function(...captured.map((_, i) => `f${i}`), `'use strict'; return ${expression};`);
    return (create as (...values: unknown[]) => F)(...captured);
  } catch (error) {
    if ((error as Error).name !== 'EvalError') throw error;
    return undefined;
  }
}
