import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { on, once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createProject } from '../../codegen/test/fixtures/projects';

// Each test starts several processes that load the compiler.
jest.setTimeout(180_000);

const root = join(__dirname, '../../..');
const manifest = require(join(root, 'package.json'));
// The built command, which `npm test` brings up to date.
const command = join(root, manifest.bin.sluice);

function sluice(cwd: string, ...args: string[]): { status: number | null; stdout: string; stderr: string } {
  const { status, stdout, stderr } = spawnSync(process.execPath, [command, ...args], { cwd, encoding: 'utf8' });
  return { status, stdout, stderr };
}

const model = (name: string, members = 'id: number'): string =>
  `/** @table */\nexport interface ${name} {\n${members} }`;
const config = (settings: string): string =>
  `import { defineConfig } from 'sluice-orm/codegen';\nconst generate: object = ${settings};\nexport default defineConfig({ generate });`;
const TSCONFIG = '{ "compilerOptions": { "lib": ["es5"], "types": [] } }';

test('has help and a version, and fails on what it does not know', () => {
  expect(sluice(root, '--version')).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: '' });
  expect(sluice(root, 'generate', '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/--watch[^]*--check[^]*--config/),
  });
  expect(sluice(root)).toMatchObject({ status: 1, stderr: expect.stringMatching(/Usage: sluice[^]*generate/) });
  expect(sluice(root, 'generat')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Did you mean generate?'),
  });
  expect(sluice(root, 'generate', '--watch', '--check')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cannot be used with'),
  });
});

test('generates from the nearest configuration, checks, and reports a fault in one line', () => {
  const project = createProject({
    'tsconfig.json': TSCONFIG,
    'sluice.config.ts': config("{ out: 'db.ts' }"),
    'src/a.ts': model('Book'),
  });
  expect(sluice(project.folder, 'generate', '--check')).toEqual({
    status: 1,
    stdout: '',
    stderr: 'error: db.ts is missing or out of date. Run: sluice generate\n',
  });
  expect(existsSync(join(project.folder, 'db.ts'))).toBe(false);
  expect(sluice(join(project.folder, 'src'), 'generate')).toEqual({
    status: 0,
    stdout: 'Wrote ../db.ts (1 table).\n',
    stderr: '',
  });
  expect(sluice(root, 'generate', '--check', '--config', join(project.folder, 'sluice.config.ts')).status).toBe(0);
  project.write({ 'src/a.ts': model('Book', 'id: Absent') });
  expect(sluice(project.folder, 'generate')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: src.a\.ts:3: The type of Book\.id .*\n$/),
  });
});

test.each([
  ['absent.ts', /^error: There is no configuration file .*absent\.ts\.\n$/],
  ['broken.ts', /^error: Cannot load .*broken\.ts: .*\n$/],
  ['named.ts', /^error: .*named\.ts has the section config. Its default export .*\n$/],
])('names the configuration %s', (file, message) => {
  const { folder } = createProject({ 'broken.ts': 'export default {', 'named.ts': 'export const config = {};' });
  expect(sluice(folder, 'generate', '-c', file)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test.each([
  ['standard', {}, "{ type: 'int' }"],
  ['legacy', { experimentalDecorators: true, emitDecoratorMetadata: true }, ''],
])('a configuration may import classes with %s decorators, which import each other', (_, compilerOptions, type) => {
  const imports = "import { HasMany, PrimaryKey, References, Table } from 'sluice-orm/decorators';";
  const { folder } = createProject({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'a.ts': `${imports} import { B } from './b'; @Table() export class A { @PrimaryKey(${type}) id!: number; @HasMany(() => B) all?: B[] }`,
    'b.ts': `${imports} import { A } from './a'; @Table() export class B { @References(() => A) a!: A | null }`,
    'sluice.config.ts': `import 'reflect-metadata'; import { tableOf } from 'sluice-orm/decorators';
      import { A } from './a'; import { B } from './b';
      export default { migrations: { tables: [tableOf(A), tableOf(B)] } };`,
  });
  const script = `require('sluice-orm/codegen').loadConfig().then(({ config }) =>
    console.log(config.migrations.tables.map((table) => require('sluice-orm').describeTable(table).columns[0].name).join()))`;
  expect(execFileSync(process.execPath, ['-e', script], { cwd: folder, encoding: 'utf8' })).toBe('id,a_id\n');
});

test('watches sources, what they import and the configuration, and outlives faults', async () => {
  const project = createProject({
    'tsconfig.json': TSCONFIG,
    'sluice.config.ts': config('{}'),
    'id.ts': 'export type Id = number;',
    'src/a.ts': `import type { Id } from '../id';\n${model('Book', 'id: Id')}`,
  });
  const child = spawn(process.execPath, [command, 'generate', '--watch'], { cwd: project.folder });
  const exited = once(child, 'exit');
  const [out, errors] = [child.stdout, child.stderr].map((input) =>
    on(createInterface({ input }), 'line', { signal: AbortSignal.timeout(170_000) }),
  );
  const until = async (lines: AsyncIterator<string[]>, text: string): Promise<void> => {
    while (!(await lines.next()).value[0].includes(text));
  };
  try {
    await until(out, 'Wrote');
    project.write({ 'id.ts': 'export type Id = bigint;' });
    await until(out, 'Wrote');
    expect(project.read()).toContain('id: t.long()');
    project.write({ 'src/new/b.ts': model('Author', 'id: Absent') });
    await until(errors, 'b.ts:3: The type of Author.id');
    project.write({ 'src/new/b.ts': model('Author') });
    await until(out, '(2 tables)');
    rmSync(join(project.folder, 'src/new'), { recursive: true });
    await until(out, '(1 table)');
    project.write({ 'sluice.config.ts': config("{ naming: 'verbatim' }") });
    await until(out, 'Wrote');
    expect(project.read()).toContain("table('Book'");
  } finally {
    child.kill();
    await exited;
  }
});

test('generate takes its inflection from the flag, and else from the configuration', () => {
  const project = createProject({ 'src/a.ts': model('Wolf'), 'tsconfig.json': TSCONFIG, 'package.json': '{}' });
  expect(sluice(project.folder, 'generate', '--inflection', '0.1')).toMatchObject({ status: 0, stderr: '' });
  expect(project.read()).toContain('const Wolfs');
  project.write({ 'sluice.config.ts': config("{ inflection: '0.1' }") });
  expect(sluice(project.folder, 'generate', '--check').status).toBe(0);
  rmSync(join(project.folder, 'sluice.config.ts'));
  expect(sluice(project.folder, 'generate').stderr).toContain('warning: Wolfs is now called Wolves.');
});

test('only the generator loads the library for plurals', () => {
  const loadedBy = (...subpaths: string[]): string => {
    const script = `${JSON.stringify(subpaths)}.forEach((name) => require(name)); Object.keys(require.cache).join()`;
    return execFileSync(process.execPath, ['-p', script], { cwd: root, encoding: 'utf8' });
  };
  expect(loadedBy('sluice-orm/codegen')).toContain('pluralize');
  expect(loadedBy('sluice-orm', 'sluice-orm/express', 'sluice-orm/decorators')).not.toContain('pluralize');
});

test('importing sluice-orm/codegen loads neither TypeScript nor jiti', () => {
  const script = "require('sluice-orm/codegen'); Object.keys(require.cache).join()";
  const loaded = execFileSync(process.execPath, ['-p', script], { cwd: root, encoding: 'utf8' });
  expect(loaded).toContain('emit-tables.js');
  expect(loaded).not.toMatch(/node_modules.(typescript|jiti)\b/);
});
