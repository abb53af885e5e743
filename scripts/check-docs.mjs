// Compiles the `ts` blocks of the README and the manual under --strict, each page as one module. A page with `output`
// blocks is also run, against the built packages, and must print exactly those. Arguments limit it to some pages.
// `ts entities` blocks make a module of their own, from which the page's `./tables.generated` is generated.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';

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

/** A block whose fence says more than this would be left unchecked. */
function unknownFences(page, markdown) {
  return [...markdown.matchAll(/^```(ts(?! entities$).+)$/gm)].map(
    ([, fence]) => `${relative(root, page)}: a TypeScript block is "ts" or "ts entities", not "${fence}"`,
  );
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

function brokenLinks(page, markdown) {
  const targets = [...markdown.matchAll(/\]\(([^)#:]+)(?:#[^)]*)?\)/g)].map(([, target]) => target);
  return targets
    .filter((target) => !existsSync(resolve(dirname(page), target)))
    .map((target) => `${relative(root, page)}: no such file: ${target}`);
}

function compileErrors(pages) {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const files = [join(root, 'scripts/docs-globals.d.ts'), ...pages.map(({ file }) => file)];
  const program = ts.createProgram(files, {
    ...options,
    declaration: false,
    noUncheckedIndexedAccess: false,
    noImplicitOverride: false,
  });
  return pages.flatMap(({ page, file }) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(file)).map(({ file: source, start, messageText }) => {
      const line = source ? source.getLineAndCharacterOfPosition(start).line + 1 : 0;
      return `${relative(root, page)}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    }),
  );
}

function outputErrors({ page, file, source, output }) {
  const script = file.replace(/\.ts$/, '.mjs');
  writeFileSync(
    script,
    ts.transpileModule(source, { compilerOptions: { target: 'ES2022', module: 'ES2022' } }).outputText,
  );
  const printed = execFileSync(process.execPath, [script], { cwd: dirname(file), encoding: 'utf8' }).trim();
  return printed === output ? [] : [`${relative(root, page)} shows\n${output}\nbut prints\n${printed}`];
}

const named = process.argv.slice(2).map((page) => resolve(page));
const manual = () => readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
const paths = named.length > 0 ? named : [join(root, 'README.md'), ...manual().map((name) => join(root, 'docs', name))];

// Inside the repository, so that imports resolve as they do in an application.
mkdirSync(join(root, '.scratch'), { recursive: true });
const folder = mkdtempSync(join(root, '.scratch', 'docs-'));
try {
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
  const runnable = pages.filter(({ output }) => output !== '');
  const errors = [
    ...(named.length > 0 ? [] : pages.flatMap(({ page, markdown }) => brokenLinks(page, markdown))),
    ...pages.flatMap(({ page, markdown }) => unknownFences(page, markdown)),
    ...compileErrors(modules),
    ...runnable.flatMap(outputErrors),
  ];
  console.log(errors.length > 0 ? errors.join('\n') : `Compiled ${pages.length} pages and ran ${runnable.length}.`);
  process.exitCode = errors.length > 0 ? 1 : 0;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
