// Compiles the programs of the README and the manual, runs those that show their output, and checks the links between
// pages. Arguments limit it to some pages.
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { compileErrors, extractPrograms, outputErrors, pagesIn } from './manual.mjs';
import { root, withScratchFolder } from './repository.mjs';

/** A block whose fence says more than this would be left unchecked. */
function unknownFences(page, markdown) {
  return [...markdown.matchAll(/^```(ts(?! entities$).+)$/gm)].map(
    ([, fence]) => `${relative(root, page)}: a TypeScript block is "ts" or "ts entities", not "${fence}"`,
  );
}

function brokenLinks(page, markdown) {
  const targets = [...markdown.matchAll(/\]\(([^)#:]+)(?:#[^)]*)?\)/g)].map(([, target]) => target);
  return targets
    .filter((target) => !existsSync(resolve(dirname(page), target)))
    .map((target) => `${relative(root, page)}: no such file: ${target}`);
}

/** The architecture page names core's files, and other pages name its tests. */
function missingFiles(page, markdown) {
  const isArchitecture = page.endsWith('architecture.md');
  const pattern = isArchitecture ? /`([\w-]+\/[\w./-]+\.ts)`/g : /`([\w-]+\/[\w./-]+\.test\.ts)`/g;
  const folders = ['', 'packages', 'packages/core/test', 'packages/core/src', 'packages/core/src/databases/sqlite'];
  return [...markdown.matchAll(pattern)]
    .filter(([, file]) => !folders.some((folder) => existsSync(join(root, folder, file))))
    .map(([, file]) => `${relative(root, page)}: no such file: ${file}`);
}

const named = process.argv.slice(2).map((page) => resolve(page));

await withScratchFolder('docs', async (folder) => {
  const { pages, modules } = await extractPrograms(named.length > 0 ? named : pagesIn(root), folder);
  const runnable = pages.filter(({ output }) => output !== '');
  const errors = [
    ...(named.length > 0 ? [] : pages.flatMap(({ page, markdown }) => brokenLinks(page, markdown))),
    ...pages.flatMap(({ page, markdown }) => missingFiles(page, markdown)),
    ...pages.flatMap(({ page, markdown }) => unknownFences(page, markdown)),
    ...compileErrors(modules, join(root, 'scripts/docs-globals.d.ts')),
    ...runnable.flatMap(outputErrors),
  ];
  console.log(errors.length > 0 ? errors.join('\n') : `Compiled ${pages.length} pages and ran ${runnable.length}.`);
  process.exitCode = errors.length > 0 ? 1 : 0;
});
