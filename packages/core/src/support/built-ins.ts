/* eslint-disable @typescript-eslint/no-require-imports -- Each takes milliseconds to load, and many programs never need it. */
type Crypto = typeof import('node:crypto');
type V8 = typeof import('node:v8');

let crypto: Crypto | undefined;
let v8: V8 | undefined;

export const nodeCrypto = (): Crypto => (crypto ??= require('node:crypto') as Crypto);

export const nodeV8 = (): V8 => (v8 ??= require('node:v8') as V8);
