import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from 'sluice-orm/internal';
import { GenerationError } from '../errors';
import { lowerDecorators } from './lower-decorators';

/** Runs a TypeScript module without a build, under the paths and decorator settings of its tsconfig. Gives its exports. */
export async function loadModule(path: string): Promise<Record<string, unknown>> {
  const file = resolve(path);
  if (!existsSync(file)) throw new GenerationError(`There is no file ${file}.`);
  const { createJiti } = await import('jiti');
  try {
    const plain = createJiti(file, { fsCache: false });
    return await createJiti(file, {
      fsCache: false,
      moduleCache: false,
      tsconfigPaths: true,
      transform: (input) => ({
        code: plain.transform({ ...input, source: lowerDecorators(input.source, input.filename ?? '') }),
      }),
    }).import(file);
  } catch (cause) {
    throw new GenerationError(`Cannot load ${file}: ${messageOf(cause).replace(/\s*\n\s*/g, ' ')}`, { cause });
  }
}
