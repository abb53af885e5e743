import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';
import ts from 'typescript';

const root = join(__dirname, '../../../..');

const UNBOUND = 'This key is not a property of the entity';
const REASONS: Record<string, string | string[]> = {
  type: 'Misfit<"The column and its property differ in type", { property: bigint; column: number; }>',
  'nullable column': 'The column is nullable(), but its property cannot be null',
  'narrow column': 'differ in type", { property: string; column: "clerk"; }',
  'unbound key': UNBOUND,
  'bindTo type': 'differ in type", { property: bigint; column: number; }',
  'bindTo past null': 'The property can be null, so the column needs nullable()',
  'bindTo nothing': "Property 'boss' does not exist",
  'references a value': 'references() needs a property that holds an entity',
  'references nullable': 'The column is nullable(), but its property cannot be null',
  'references required': 'The property can be null, so the column needs nullable()',
  'hasOne on an array': 'hasMany() and manyToMany() need an array property, and hasOne() a single entity',
  'hasMany on one': 'hasMany() and manyToMany() need an array property',
  'hasOne on a value': 'A relation needs a property that holds entities',
  'key for an entity': 'The property holds an entity, so select it',
  'two misfits': ['{ property: number; column: string; }', '{ property: string; column: number; }'],
  class: '{ property: number; column: string; }',
  'misspelt option': "Did you mean to write 'schema'?",
  'misspelt length': "Did you mean to write 'length'?",
  'no thunk': 'Deferred<"() => Table.column">',
  'misspelt action': `Did you mean '"cascade"'?`,
  'unbound relation': UNBOUND,
};

test('types follow from tables, and each misfit has one error, whose first line says what is wrong', () => {
  const misfits = join(__dirname, 'misfits.types.ts');
  const lines = readFileSync(misfits, 'utf8').split('\n');
  const errors = typeCheck([misfits, join(__dirname, 'tables.types.ts')]);
  expect(errors.filter((error) => !error.includes('misfits.types.ts('))).toEqual([]);

  const firstLines: Record<string, string[]> = {};
  for (const error of errors) {
    const line = Number(/\((\d+),/.exec(error)![1]);
    const name = lines
      .slice(0, line)
      .findLast((text) => text.startsWith('table('))!
      .split("'")[1];
    (firstLines[name] ??= []).push(error.split('\n')[0]);
  }
  expect(firstLines).toEqual(
    Object.fromEntries(
      Object.entries(REASONS).map(([name, reason]) => [
        name,
        [reason].flat().map((text) => expect.stringContaining(text)),
      ]),
    ),
  );
}, 300_000);

test("a module that exports its tables and sequences can emit declarations against the package's own", () => {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-declarations-'));
  try {
    const installed = join(folder, 'node_modules/sluice-orm');
    mkdirSync(installed, { recursive: true });
    copyFileSync(join(root, 'package.json'), join(installed, 'package.json'));
    for (const name of ['knex', '@types'])
      symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
    const common = {
      strict: true,
      declaration: true,
      emitDeclarationOnly: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2023,
    };
    const source = join(root, 'packages/core/src');
    const outDir = join(installed, 'packages/core/dist');
    const build = {
      ...common,
      module: ts.ModuleKind.Preserve,
      types: ['node'],
      noCheck: true,
      stripInternal: true,
      rootDir: source,
      outDir,
    };
    expect(ts.createProgram([join(source, 'index.ts')], build).emit().emitSkipped).toBe(false);

    const file = join(folder, 'user.ts');
    copyFileSync(join(__dirname, 'exporting.types.ts'), file);
    const program = ts.createProgram([file], { ...common, module: ts.ModuleKind.Node16 });
    const errors = ts
      .getPreEmitDiagnostics(program)
      .map((error) => ts.flattenDiagnosticMessageText(error.messageText, '\n'));
    expect(errors).toEqual([]);
    program.emit();
    expect(readFileSync(join(folder, 'user.d.ts'), 'utf8')).toContain('export declare const Authors');
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}, 300_000);
