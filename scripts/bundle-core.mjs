// Bundles core into a few CommonJS files, since Node takes longer to find and open a small file than to run it.
// Each entry point gets a file, and so does each part that the source loads on demand, with `require('./…')`.
// What they share stands in files of its own, so there is one copy of every class.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build, transform } from 'esbuild';
import { chunkAsCommonJs } from './chunk-as-commonjs.mjs';
import { linkChunks } from './link-chunks.mjs';
import { readJson, root } from './repository.mjs';

const TARGET = readJson(root, 'tsconfig.base.json').compilerOptions.target.toLowerCase();

const source = path.join(root, 'packages/core/src');
const output = path.join(root, 'packages/core/dist');
const main = path.join(source, 'index.ts');

const sourceFiles = readdirSync(source, { recursive: true })
  .filter((file) => /(?<!\.d)\.ts$/.test(file))
  .map((file) => path.join(source, file));

function resolveSource(importer, specifier) {
  const stem = path.resolve(path.dirname(importer), specifier);
  const file = [`${stem}.ts`, path.join(stem, 'index.ts')].find((candidate) => sourceFiles.includes(candidate));
  if (!file) throw new Error(`${importer} requires ${specifier}, which is no source file of core.`);
  return file;
}

/** `databases/sqlite/index.ts` becomes `databases-sqlite`. */
function outputNameOf(file) {
  return path
    .relative(source, file)
    .replace(/([/\\]index)?\.ts$/, '')
    .replaceAll(path.sep, '-');
}

function partsRequiredBy(file) {
  const text = readFileSync(file, 'utf8');
  if (/^export let /m.test(text))
    throw new Error(`${file} exports a variable, whose changes other bundles would not see. Export a function.`);
  return [...text.matchAll(/\brequire\('(\.[^']+)'\)/g)].map(([, specifier]) => resolveSource(file, specifier));
}

/** One character beyond ASCII in a comment would double the memory of a whole file. The bundle is indented anew. */
async function withoutComments(file) {
  const options = { loader: 'ts', sourcefile: file, target: TARGET, minifyWhitespace: true };
  return (await transform(readFileSync(file, 'utf8'), options)).code;
}

const entryPoints = sourceFiles.filter((file) => path.dirname(file) === source);
const entries = new Set([...entryPoints, ...sourceFiles.flatMap(partsRequiredBy)]);

const splitIntoParts = {
  name: 'split-into-parts',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, importer, path: specifier }) => {
      if (kind === 'dynamic-import') return { errors: [{ text: 'Load a part of core on demand with require().' }] };
      if (kind !== 'require-call') return undefined;
      return { path: `./${outputNameOf(resolveSource(importer, specifier))}.js`, external: true };
    });
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
      // With this import, all that the main entry point needs stays in one file, and runs first, in its usual order.
      const head = file !== main && entries.has(file) ? `import ${JSON.stringify(main)};` : '';
      return { contents: head + (await withoutComments(file)), loader: 'js' };
    });
  },
};

const { outputFiles, metafile } = await build({
  absWorkingDir: source,
  entryPoints: [...entries].map((file) => ({ in: file, out: outputNameOf(file) })),
  outdir: output,
  chunkNames: 'shared-[hash]',
  bundle: true,
  // esbuild splits ES modules only.
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: TARGET,
  packages: 'external',
  plugins: [splitIntoParts],
  write: false,
  metafile: true,
});

const MAIN_CHUNK = 'shared-core.js';

/**
 * A shared file is named after one of its sources, in place of esbuild's hash. With hashes, a file would often change
 * and keep its length, and Deno would then run its cached code from before.
 */
function stableName(name, { inputs }) {
  if (!name.startsWith('shared-')) return name;
  if ('api/database.ts' in inputs) return MAIN_CHUNK;
  return `shared-${outputNameOf(path.join(source, Object.keys(inputs).at(-1) ?? 'helpers'))}.js`;
}

const names = new Map(
  Object.entries(metafile.outputs).map(([file, about]) => [
    path.basename(file),
    stableName(path.basename(file), about),
  ]),
);
if (new Set(names.values()).size < names.size) throw new Error('Two files of the bundle would have the same name.');

const chunks = outputFiles.map((file) => {
  const code = file.text.replace(/(?<="\.\/)shared-\w+\.js(?=")/g, (name) => names.get(name));
  return [names.get(path.basename(file.path)), chunkAsCommonJs(code)];
});
const files = linkChunks(new Map(chunks), {
  mainChunk: MAIN_CHUNK,
  entryPoints: entryPoints.map((file) => `${outputNameOf(file)}.js`),
});

mkdirSync(output, { recursive: true });
for (const name of readdirSync(output)) if (name.startsWith('shared-')) rmSync(path.join(output, name));
for (const [name, code] of files) writeFileSync(path.join(output, name), code);
