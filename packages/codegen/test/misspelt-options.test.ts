import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { emitTables, generate, GenerationError, watchAndGenerate, writeGeneratedFile } from 'sluice-orm/codegen';

test('a misspelt option is refused, and nothing is written', async () => {
  const root = await mkdtemp(join(tmpdir(), 'sluice-options-'));
  const wrong = { chek: true } as object;
  const fault = /^"chek" is not an option of /;
  try {
    await expect(generate({}, { root, ...wrong })).rejects.toThrow(fault);
    await expect(writeGeneratedFile(join(root, 'a.ts'), '', { command: 'a', ...wrong })).rejects.toThrow(fault);
    await expect(watchAndGenerate(wrong).next()).rejects.toThrow(fault);
    expect(() => emitTables([], wrong)).toThrow(fault);
    expect(() => emitTables([], wrong)).toThrow(GenerationError);
    expect(await readdir(root)).toEqual([]);
  } finally {
    await rm(root, { recursive: true });
  }
});
