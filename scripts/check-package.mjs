// Installs Sluice as a user would, from a tarball and from a git URL, then compiles and runs the main job in each.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { readJson, root } from './repository.mjs';
import { runCommand } from './run-command.mjs';
import { driverFolder } from './sqlite-drivers.mjs';

const FINISHED = 'the main job finished';
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const program = readFileSync(path.join(root, 'examples/main-job/main.ts'), 'utf8');
const scratch = mkdtempSync(path.join(tmpdir(), 'sluice-package-'));

async function packTarball() {
  await runCommand(root, 'npm', 'pack', '--pack-destination', scratch);
  const { name, version } = readJson(root, 'package.json');
  return path.join(scratch, `${name}-${version}.tgz`);
}

/** A repository of the work tree as it stands, so that both installs see the same files, committed or not. */
async function snapshotRepository() {
  const snapshot = path.join(scratch, 'repository');
  const listing = await runCommand(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of listing.split('\0')) {
    if (file !== '' && existsSync(path.join(root, file))) cpSync(path.join(root, file), path.join(snapshot, file));
  }
  const settings = ['user.name=Sluice', 'user.email=sluice@example.com', 'commit.gpgsign=false'];
  const git = (...args) => runCommand(snapshot, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--message', 'Snapshot');
  return `git+${pathToFileURL(snapshot)}`;
}

/** CommonJS has no top-level await, so everything after the imports moves into a function. */
function asCommonJs(source) {
  const [imports] = source.match(/^(import .*\n)+/);
  return `${imports}async function main() {${source.slice(imports.length)}}\nvoid main();\n`;
}

async function checkInstall(origin, specifier) {
  const app = path.join(scratch, `${origin}-app`);
  mkdirSync(app);
  writeFileSync(path.join(app, 'package.json'), '{ "private": true }\n');
  await runCommand(app, 'npm', 'install', '--prefer-offline', specifier);
  // The driver is not what is being checked, and a fresh one can take minutes to compile.
  symlinkSync(driverFolder('better-sqlite3'), path.join(app, 'node_modules/better-sqlite3'), 'junction');

  // A promise that never settles would let CommonJS exit with 0, so the program has to say that it reached its end.
  const source = `${program}console.log('${FINISHED}');\n`;
  writeFileSync(path.join(app, 'main.mts'), source);
  writeFileSync(path.join(app, 'main.cts'), asCommonJs(source));
  await runCommand(app, process.execPath, tsc, '--strict', '--module', 'nodenext', 'main.mts', 'main.cts');

  for (const [loader, file] of Object.entries({ import: 'main.mjs', require: 'main.cjs' })) {
    const output = await runCommand(app, process.execPath, file);
    if (output !== `${FINISHED}\n`) throw new Error(`${file} from ${origin} should print one line, not:\n${output}`);
    console.log(`From ${origin}, the main job compiles and runs through ${loader}.`);
  }
  await checkEntryPoints(app);
  console.log(`From ${origin}, every subpath loads without an optional peer, and the sluice command runs.`);
}

/** The application has none of the optional peers but one driver, so a subpath that loaded one would fail or be seen. */
async function checkEntryPoints(app) {
  const { name, version, exports, peerDependencies } = readJson(root, 'package.json');
  const subpaths = Object.keys(exports)
    .filter((key) => !key.endsWith('.json'))
    .map((key) => name + key.slice(1));
  const script = `
    import assert from 'node:assert';
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    for (const subpath of ${JSON.stringify(subpaths)}) {
      const [imported, required] = [await import(subpath), require(subpath)];
      assert(Object.keys(required).length > 0, subpath + ' exports nothing');
      for (const key of Object.keys(required)) assert(imported[key] === required[key], subpath + ' cannot import ' + key);
    }
    const loaded = Object.keys(require.cache).map((file) => file.split(/[\\\\/]node_modules[\\\\/]/).at(-1).split(/[\\\\/]/)[0]);
    assert.deepEqual(${JSON.stringify(Object.keys(peerDependencies))}.filter((peer) => loaded.includes(peer)), []);
  `;
  writeFileSync(path.join(app, 'entry-points.mjs'), script);
  await runCommand(app, process.execPath, 'entry-points.mjs');
  const printed = await runCommand(app, 'npm', 'exec', '--no', '--', 'sluice', '--version');
  if (printed.trim() !== version) throw new Error(`sluice --version printed ${printed}`);
}

/** These are installed only here, since a git install also installs every development dependency. */
async function lintTarball(tarball) {
  const run = (spec, ...args) =>
    runCommand(scratch, 'npm', 'exec', '--yes', '--prefer-offline', `--package=${spec}`, '--', ...args);
  await run('publint@0.3', 'publint', 'run', tarball, '--strict');
  await run('@arethetypeswrong/cli@0.18', 'attw', tarball);
  console.log('publint and Are the Types Wrong pass on the tarball.');
}

try {
  const tarball = await packTarball();
  await lintTarball(tarball);
  await checkInstall('tarball', tarball);
  await checkInstall('git', await snapshotRepository());
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
