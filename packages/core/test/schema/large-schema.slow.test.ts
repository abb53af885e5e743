import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '../../../..');

const TABLES = 200;
/** About 1,500 are needed. */
const INSTANTIATIONS_PER_TABLE = 2000;

/** The tables form a ring: each refers to the one before, and has a collection of the one after. */
function tableWithQueries(n: number): string {
  const [before, after] = [(n + TABLES - 1) % TABLES, (n + 1) % TABLES];
  return `
    interface E${n} extends Entity { id: number; name${n}: string; note: string | null; parent: E${before}; children?: E${after}[] }
    const T${n} = table('t${n}', entity<E${n}>('E${n}'), (t) => ({
      id: t.int().primaryKey().generated(),
      name${n}: t.varchar(),
      note: t.text().nullable(),
      parentId: t.int().references(() => T${before}, (e) => e.parent),
      children: t.hasMany(() => T${after}.parentId),
    }));
    export async function read${n}(): Promise<string[]> {
      // @ts-expect-error the table has not decayed to any
      T${n}.name${after};
      const rows = await db.sequenceOf(T${n}).filter((e) => e.id.gt(1)).include('children').toList();
      return rows.map((row) => row.parent.name${before} + row.children[0].name${after});
    }`;
}

test('a ring of 200 related tables compiles without overflowing the stack, within a budget of instantiations', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-large-schema-'));
  try {
    const file = join(folder, 'schema.ts');
    const head = "import { type Database, entity, type Entity, table } from 'sluice-orm';\ndeclare const db: Database;";
    writeFileSync(file, head + Array.from({ length: TABLES }, (_, n) => tableWithQueries(n)).join('\n'));
    const program = ts.createProgram([file], {
      strict: true,
      noEmit: true,
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.Preserve,
      types: [],
      paths: { 'sluice-orm': [join(root, 'packages/core/src/index.ts')] },
    });
    const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
    expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
    expect(program.getInstantiationCount() / TABLES).toBeLessThan(INSTANTIATIONS_PER_TABLE);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}, 300_000);
