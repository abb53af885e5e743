// Each of these takes milliseconds to load, and many programs never need it.
import { onDemand } from './on-demand';

export const nodeCrypto = onDemand(() => require('node:crypto') as typeof import('node:crypto'));

export const nodeV8 = onDemand(() => require('node:v8') as typeof import('node:v8'));
