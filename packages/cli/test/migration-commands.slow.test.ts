import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = join(__dirname, '../../..');
// The built command, which `npm test` brings up to date.
const command = join(root, require(join(root, 'package.json')).bin.sluice);
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'sluice-cli-'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/sluice-orm'));
  writeFileSync(join(folder, 'package.json'), '{}');
});
afterEach(() => rmSync(folder, { recursive: true }));

function sluice(...args: string[]): Promise<{ status: unknown; stdout: string; stderr: string }> {
  const options = { cwd: folder, env: { ...process.env, DATABASE_URL: 'sqlite:fallback.db' } };
  return new Promise((resolve) =>
    execFile(process.execPath, [command, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

const declare = (columns: string): void =>
  writeFileSync(
    join(folder, 'tables.ts'),
    `import { table } from 'sluice-orm';\nexport const Notes = table('notes', (t) => ({ id: t.int().primaryKey(), ${columns} }));`,
  );
const printing = (text: string, status = 0) => ({ status, stdout: expect.stringContaining(text) });

test('takes a project from its first migration through a rename, and back', async () => {
  writeFileSync(
    join(folder, 'sluice.config.ts'),
    `import * as tables from './tables';\nexport default { migrations: { database: 'sqlite:app.db', tables } };`,
  );
  declare('body: t.text()');
  expect(await sluice('migrate', 'new', 'start')).toMatchObject(printing('create table notes'));
  expect(await sluice('migrate', 'up', '--dry-run')).toMatchObject(printing('create table `notes`'));
  expect(await sluice('migrate', 'status')).toMatchObject(printing('pending'));
  expect(existsSync(join(folder, 'app.db'))).toBe(false);
  writeFileSync(join(folder, 'app.db'), '');
  expect(await sluice('migrate', 'check')).toMatchObject(printing('pending', 1));
  expect(await sluice('migrate', 'up')).toMatchObject(printing('[1/1] Applying'));

  declare('text: t.text()');
  expect(await sluice('migrate', 'new', 'rename')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--rename notes.body=text'),
  });
  expect(await sluice('migrate', 'new', 'rename', '--rename', 'notes.body=text')).toMatchObject(
    printing('rename column'),
  );
  await sluice('migrate', 'up');
  expect(await sluice('migrate', 'check', '--tables', 'tables.ts')).toMatchObject(printing('agrees with the tables'));
  expect(await sluice('migrate', 'down')).toMatchObject(printing('Reverting'));
  expect((await sluice('migrate', 'status')).stdout).toMatch(/^applied +\d+_start .*\npending +\d+_rename\n$/);

  expect(await sluice('introspect', '--url', 'sqlite:app.db', '--out', 'found.ts')).toMatchObject(
    printing('1 table(s)'),
  );
  expect(readFileSync(join(folder, 'found.ts'), 'utf8')).toContain('body: t.text()');
}, 180_000);

const configure = (migrations: string, imports = ''): void =>
  writeFileSync(join(folder, 'sluice.config.ts'), `${imports}export default { migrations: ${migrations} };`);

test.each([
  ["{ url: 'sqlite:app.db' }", 'migrations.url is not a setting. They are: database, tables, folder, inflection.'],
  ['{ database: process.env.SLUICE_TEST_UNSET }', 'migrations.database is undefined.'],
  ["'sqlite:app.db'", 'The section migrations must be an object.'],
])('the settings %s do not fall back on DATABASE_URL', async (migrations, message) => {
  mkdirSync(join(folder, 'migrations'));
  configure(migrations);
  expect(await sluice('migrate', 'up')).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  expect(existsSync(join(folder, 'fallback.db'))).toBe(false);
});

test('introspect writes the file that the configuration imports', async () => {
  writeFileSync(join(folder, 'app.db'), '');
  configure('{ tables }', "import * as tables from './tables';");
  expect(await sluice('introspect', '--url', 'sqlite:app.db', '--out', 'tables.ts')).toMatchObject(printing('Wrote'));
});

test('introspect takes its inflection from the flag, and else from the configuration', async () => {
  const db = new (require('better-sqlite3'))(join(folder, 'app.db'));
  db.exec('create table wolves (id int primary key)').close();
  configure("{ database: 'sqlite:app.db', inflection: '0.1' }");
  const entityAfter = async (...flags: string[]): Promise<string | undefined> => {
    expect(await sluice('introspect', '--out', 'found.ts', ...flags)).toMatchObject(printing('Wrote'));
    return /export interface (\w+)/.exec(readFileSync(join(folder, 'found.ts'), 'utf8'))?.[1];
  };
  expect(await entityAfter()).toBe('Wolve');
  expect(await entityAfter('--inflection', 'english')).toBe('Wolf');
  expect(await entityAfter('--url', 'sqlite:app.db', '--inflection', '0.1')).toBe('Wolve');
});

test('tables are loaded from a path, with decorators and the paths of their tsconfig', async () => {
  writeFileSync(join(folder, 'tsconfig.json'), '{ "compilerOptions": { "paths": { "@/*": ["./*"] } } }');
  writeFileSync(
    join(folder, 'note.ts'),
    `import { PrimaryKey, Table } from 'sluice-orm/decorators';
    @Table() export class Note { @PrimaryKey({ type: 'int' }) id!: number }`,
  );
  writeFileSync(
    join(folder, 'tables.ts'),
    `import { tableOf } from 'sluice-orm/decorators'; import { Note } from '@/note'; export const Notes = tableOf(Note);`,
  );
  configure("{ tables: 'tables.ts' }");
  expect(await sluice('migrate', 'new', 'start')).toMatchObject(printing('create table note'));
}, 120_000);

test.each([
  [['--rename', 'a'], 'It must be table=new_name'],
  [['--rename', 'a=b', '--rename', 'a=c'], 'a has been given a new name already'],
])('migrate new refuses %j', async (flags, message) => {
  expect(await sluice('migrate', 'new', 'x', ...flags)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});

test('a wrong URL or an unreachable server is one line, without the password', async () => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const urls = ['postgres', 'mysql', 'oracle'].map((scheme) => `${scheme}://app:hunter2@${address}/app`);
  try {
    for (const url of [...urls, `postgres://app:hunter2/@${address}/app`, 'sqlite:typo.db']) {
      const { status, stdout, stderr } = await sluice('introspect', '--url', url, '--out', 'found.ts');
      expect({ status, stdout, stderr }).toEqual({
        status: 1,
        stdout: '',
        stderr: expect.stringMatching(/^error: .*\n$/),
      });
      expect(stderr).not.toContain('hunter2');
    }
  } finally {
    server.close();
  }
  expect(['typo.db', 'found.ts'].filter((name) => existsSync(join(folder, name)))).toEqual([]);
}, 120_000);

test('finds the file of a pasted URL with options, and does not create it just to read it', async () => {
  const url = ' "file:./my%20app.db?connection_limit=1" ';
  const file = join(folder, 'my app.db');
  expect((await sluice('introspect', '--url', url, '--out', 'found.ts')).stderr).toMatch(
    /There is no SQLite file .*my app\.db\./,
  );
  expect(existsSync(file)).toBe(false);
  const db = new (require('better-sqlite3'))(file);
  db.exec('create table notes (id integer primary key)').close();
  await sluice('introspect', '--url', 'sqlite:my app.db?mode=ro', '--out', 'found.ts');
  expect(readFileSync(join(folder, 'found.ts'), 'utf8')).toContain("'notes'");
});
