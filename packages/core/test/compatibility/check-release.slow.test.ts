import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ReleaseCopy, ROOT, runNode } from './release-copy';

// This runs against the built packages. The copy stands for a release that had something which today's build lacks.
describe('npm run check:release', () => {
  let result: Awaited<ReturnType<typeof runNode>>;

  beforeAll(async () => {
    const copy = new ReleaseCopy();
    const keepOnly = (folder: string, names: string[]) => {
      const others = readdirSync(join(copy.folder, folder)).filter((name) => !names.includes(name));
      for (const name of others) rmSync(join(copy.folder, folder, name), { recursive: true });
    };
    try {
      keepOnly('manual/docs', ['getting-started.md', 'writes.md']);
      keepOnly('examples', ['any-class', 'generation', 'main-job']);
      copy.replace('api/core/index.d.ts', /$/, 'export declare const lost: 1, explained: 2;');
      const harmless = { 'sluice-orm: explained is gone': 'A reason.', 'sluice-orm: table is gone': 'A reason.' };
      writeFileSync(join(copy.folder, 'harmless.json'), JSON.stringify(harmless));
      copy.replace('commands.json', '"--watch"', '"--follow"');
      copy.replace('manual/docs/writes.md', 'db.batchInsert(', 'db.insertBatch(');
      copy.replace('manual/docs/getting-started.md', '```output\n', '$&A line that is lost.\n');
      copy.replace('examples/any-class/output.txt', '150', '151');
      copy.replace('examples/main-job/main.ts', 'db.close()', 'db.shutDown()');
      copy.replace('examples/generation/src/tables.generated.ts', '.primaryKey()', '.mainKey()');
      copy.replace('type-tests/packages/core/test/query/writes.types.ts', /$/, 'typeOf(1).is<string>();');
      result = await runNode(join(ROOT, 'scripts/check-release.mjs'), copy.folder);
    } finally {
      copy.remove();
    }
  }, 240_000);

  test('ends with an error', () => {
    expect(result.exitCode).toBe(1);
  });

  test.each([
    ['an export that is gone', /sluice-orm: lost is gone/],
    ['an explanation that nothing needs', /harmless.json need not list "sluice-orm: table is gone"/],
    ['a flag that is gone', /sluice generate --follow is gone/],
    ['a page that does not compile', /writes.md:\d+: Property 'insertBatch' does not exist/],
    ['a page that prints something else', /getting-started.md shows\nA line that is lost/],
    ['an example that does not compile', /main-job\/main.ts:\d+: Property 'shutDown' does not exist/],
    ['an example that throws', /main-job fails: [^]*db.shutDown is not a function/],
    ['an example that prints something else', /any-class printed\nAda has 151\nbut now prints\nAda has 150/],
    ['a generated file that no longer works', /generation fails: [^]*mainKey is not a function/],
    ['a type that is inferred differently', /writes.types.ts:\d+: Expected 1 arguments/],
  ])('reports %s', (_title, report) => {
    expect(result.output).toMatch(report);
  });

  test('does not report a finding that is explained', () => {
    expect(result.output).not.toContain('explained is gone');
  });
});
