import { onDemand } from '../support/on-demand';

/** The code that writes entities, which a program's first query does not wait for. */
export const flushing = onDemand(() => require('./index') as typeof import('./index'));
