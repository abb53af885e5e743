// Freezes the built packages as compatibility/release-<major>.<minor>, which `npm run check:release` then guards.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { pagesIn } from './manual.mjs';
import { isOwnFile, loadDeclarations } from './release/api/index.mjs';
import { describeCommands } from './release/commands.mjs';
import { outputOf } from './release/examples.mjs';
import { publicExports, readJson, root, withScratchFolder } from './repository.mjs';

/** These type tests hold mistakes on purpose, or need compiler options of their own. */
const UNFIT_TYPE_TESTS = /(mistakes|misfits|missing-columns|absent-options|teller)\.types\.ts$/;

const manifest = readJson(root, 'package.json');
const release = path.join(root, 'compatibility', `release-${manifest.version.split('.', 2).join('.')}`);
const writeJson = (name, value) => writeFileSync(path.join(release, name), `${JSON.stringify(value, null, 2)}\n`);
const copy = (file, target) => cpSync(path.resolve(root, file), path.join(release, target));

function trackedFiles(pattern) {
  return execFileSync('git', ['ls-files', pattern], { cwd: root, encoding: 'utf8' }).trim().split('\n');
}

/** The folders of the frozen declarations are not named `dist`, since git would ignore them. */
const frozenPath = (text) => text.replace(/packages\/([^/]+)\/dist\//g, '$1/');

/** A frozen release has no `sluice-orm/internal`, so what public declarations import from there goes by a relative path. */
function freezeDeclarationFile({ fileName, text }) {
  const file = frozenPath(path.posix.relative(root, fileName));
  const internal = frozenPath(manifest.exports['./internal'].default);
  const specifier = `./${path.posix.relative(path.posix.dirname(file), internal)}`;
  const target = path.join(release, 'api', file);
  mkdirSync(path.dirname(target), { recursive: true });
  writeFileSync(target, text.replace(/(['"])sluice-orm\/internal\1/g, `'${specifier}'`));
}

/** Makes `api` a package of declarations alone, with the subpaths that users may import. */
function freezeDeclarations() {
  const entries = publicExports().map(([, { types }]) => path.join(root, types));
  for (const file of loadDeclarations(entries).getSourceFiles().filter(isOwnFile)) freezeDeclarationFile(file);

  const { './internal': _target, ...exports } = manifest.exports;
  const { internal: _paths, ...subpaths } = manifest.typesVersions['*'];
  const frozen = { name: manifest.name, version: manifest.version, exports, typesVersions: { '*': subpaths } };
  writeJson('api/package.json', JSON.parse(frozenPath(JSON.stringify(frozen))));
}

/** Freezes the type tests and the globals of the manual, with the fixtures that they import. */
function freezeTypeTests() {
  const tests = trackedFiles('packages/*.types.ts').filter((file) => !UNFIT_TYPE_TESTS.test(file));
  const files = new Set(['scripts/docs-globals.d.ts', ...tests]);
  for (const file of files) {
    copy(file, path.join('type-tests', file));
    const { importedFiles } = ts.preProcessFile(readFileSync(path.join(root, file), 'utf8'));
    for (const { fileName } of importedFiles.filter((each) => each.fileName.startsWith('.')))
      files.add(`${path.posix.join(path.dirname(file), fileName)}.ts`);
  }
}

async function freezeExamples() {
  for (const file of trackedFiles('examples/*.ts').filter((each) => !each.includes('/test/'))) copy(file, file);
  for (const name of readdirSync(path.join(release, 'examples'))) {
    const example = path.join(release, 'examples', name);
    await withScratchFolder('freeze', async (folder) => {
      cpSync(example, folder, { recursive: true });
      writeFileSync(path.join(example, 'output.txt'), await outputOf(folder));
    });
  }
}

if (existsSync(release)) throw new Error(`${path.relative(root, release)} exists, and a release is frozen only once.`);
freezeDeclarations();
writeJson('commands.json', await describeCommands(root));
writeJson('harmless.json', {});
for (const page of pagesIn(root).filter((each) => /^```ts/m.test(readFileSync(each, 'utf8'))))
  copy(page, path.join('manual', path.relative(root, page)));
freezeTypeTests();
await freezeExamples();
console.log(`Froze ${path.relative(root, release)}.`);
