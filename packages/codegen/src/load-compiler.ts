import { createRequire } from 'node:module';
import type TypeScript from 'typescript';
import { GenerationError } from './errors';

const ADVICE = 'Run: npm install --save-dev typescript@6';

/** TypeScript is an optional peer and slow to load. Version 7 compiles Sluice's types, but lacks the API used here. */
export function loadCompiler(task: string): typeof TypeScript {
  let ts: Partial<typeof TypeScript>;
  try {
    ts = createRequire(__filename)('typescript') as typeof ts;
  } catch (cause) {
    throw new GenerationError(`${task} needs TypeScript. ${ADVICE}`, { cause });
  }
  if (!ts.createProgram)
    throw new GenerationError(`${task} needs the compiler API of TypeScript 5.4 to 6, not ${ts.version}. ${ADVICE}`);
  return ts as typeof TypeScript;
}
