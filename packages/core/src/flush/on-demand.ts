/* eslint-disable @typescript-eslint/no-require-imports -- A program's first query does not wait for this code. */
type Flushing = typeof import('./index');

let loaded: Flushing | undefined;

/** The code that writes entities, which is loaded when it is first needed. */
export const flushing = (): Flushing => (loaded ??= require('./index') as Flushing);
