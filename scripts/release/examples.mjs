import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { readJson, root } from '../repository.mjs';
import { runCommand } from '../run-command.mjs';

export const filesIn = (folder, extension) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => path.join(folder, name));

/** An example starts at `main.ts` or `src/main.ts`. A server has a `visit.ts`, which starts it and sends it requests. */
function entryOf(example) {
  const files = filesIn(example, '.ts');
  return ['visit.ts', 'main.ts', 'src/main.ts'].map((name) => path.join(example, name)).find((f) => files.includes(f));
}

/** Writes JavaScript beside each source of the example, and returns the file to run. */
function build(example) {
  const entry = entryOf(example);
  // A program of one file may await at its top level, which takes an ES module.
  const [module, extension] = entry === path.join(example, 'main.ts') ? ['ES2022', '.mjs'] : ['CommonJS', '.js'];
  // Sluice loads migrations itself.
  const sources = filesIn(example, '.ts').filter((file) => !file.startsWith(path.join(example, 'migrations')));
  for (const file of sources) {
    const { outputText } = ts.transpileModule(readFileSync(file, 'utf8'), {
      compilerOptions: { target: 'ES2022', module },
    });
    writeFileSync(file.replace(/\.ts$/, extension), outputText);
  }
  return entry.replace(/\.ts$/, extension);
}

/** Runs a scratch copy of an example. Returns what it prints, without the SQL that it logs, which is not promised. */
export async function outputOf(example) {
  const printed = await runCommand(example, process.execPath, '--no-warnings', build(example));
  return printed.replace(/^ *sql> .*\n/gm, '');
}

/** Runs `sluice generate` in a scratch copy of an example, which replaces its generated file. */
export async function generateAgain(example) {
  await runCommand(example, process.execPath, path.join(root, readJson(root, 'package.json').bin.sluice), 'generate');
}
