// Turns pages of a manual into programs. The `ts` blocks of a page make one module. A page with `output` blocks is also
// run, against the built packages, and must print exactly those. `ts entities` blocks make a module of their own, from
// which the page's `./tables.generated` is generated.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

import ts from 'typescript';
import { root } from './repository.mjs';

const NAMED_IMPORT = /^import (type )?\{([^}]*)\} from ('[^']+');/gm;

/** Blanks everything but the blocks of one language, so that line numbers stay those of the page. */
function blocksOf(markdown, language) {
  let fence;
  return markdown.split('\n').map((line) => {
    if (!line.startsWith('```')) return fence === language ? line : undefined;
    fence = fence === undefined ? line.slice(3).trim() : undefined;
    return undefined;
  });
}

/** Each block may import what it uses, although an earlier one has. */
function withoutRepeatedImports(source) {
  const seen = new Set();
  return source.replace(NAMED_IMPORT, (statement, type = '', list, from) => {
    const names = list
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean);
    const fresh = names.filter((name) => seen.size < seen.add(`${name.replace(/^type /, '')} ${from}`).size);
    return `import ${type}{ ${fresh.join(', ')} } from ${from};${'\n'.repeat(statement.split('\n').length - 1)}`;
  });
}

/** Writes the page's entities beside it, and their tables. Gives both files. */
async function generatedFiles({ markdown, file }) {
  const entities = blocksOf(markdown, 'ts entities').join('\n');
  if (entities.trim() === '') return [];
  const source = join(dirname(file), 'entities.ts');
  writeFileSync(source, entities);
  const { generate } = await import('sluice-orm/codegen');
  const tables = await generate({ sources: ['entities.ts'], out: 'tables.generated.ts' }, { root: dirname(file) });
  return [source, tables.file];
}

/** Returns the paths of the README and of the pages in `docs`. */
export function pagesIn(folder) {
  const names = readdirSync(join(folder, 'docs')).filter((name) => name.endsWith('.md'));
  return [join(folder, 'README.md'), ...names.map((name) => join(folder, 'docs', name))];
}

/** Writes the programs of the pages into `folder`. Returns the pages, and all the modules that are to be compiled. */
export async function extractPrograms(paths, folder) {
  const pages = paths.map((page, i) => {
    const markdown = readFileSync(page, 'utf8');
    const source = `${withoutRepeatedImports(blocksOf(markdown, 'ts').join('\n'))}\nexport {};\n`;
    const output = blocksOf(markdown, 'output')
      .filter((line) => line !== undefined)
      .join('\n');
    const file = join(folder, String(i), 'page.ts');
    mkdirSync(dirname(file));
    writeFileSync(file, source);
    return { page, markdown, file, source, output };
  });
  const modules = [...pages];
  for (const each of pages) for (const file of await generatedFiles(each)) modules.push({ page: each.page, file });
  return { pages, modules };
}

/** Compiles the modules under --strict. `globals` declares what they may use without defining it. */
export function compileErrors(modules, globals, overrides = {}) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram([globals, ...modules.map(({ file }) => file)], {
    ...options,
    declaration: false,
    noUncheckedIndexedAccess: false,
    noImplicitOverride: false,
    ...overrides,
  });
  return modules.flatMap(({ page, file }) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(file)).map(({ file: source, start, messageText }) => {
      const line = source ? source.getLineAndCharacterOfPosition(start).line + 1 : 0;
      return `${relative(root, page)}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    }),
  );
}

export function outputErrors({ page, file, source, output }) {
  const script = file.replace(/\.ts$/, '.mjs');
  writeFileSync(
    script,
    ts.transpileModule(source, { compilerOptions: { target: 'ES2022', module: 'ES2022' } }).outputText,
  );
  const printed = execFileSync(process.execPath, [script], { cwd: dirname(file), encoding: 'utf8' }).trim();
  return printed === output ? [] : [`${relative(root, page)} shows\n${output}\nbut prints\n${printed}`];
}
