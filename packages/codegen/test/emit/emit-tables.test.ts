import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import * as core from 'sluice-orm';
import { emitTables, type TableDefinition } from 'sluice-orm/codegen';
import ts from 'typescript';
import { useDatabase } from '../../../core/test/fixtures/harness';
import { awkward, blog, column, TYPES } from '../fixtures/definitions';

function evaluate(tables: TableDefinition[]): any {
  const exports = {};
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const { outputText } = ts.transpileModule(emitTables(tables, { tableList: 'tables' }), { compilerOptions });
  new Function('exports', 'require', outputText)(exports, () => core);
  return exports;
}

test('each type is the one that was asked for', () => {
  const described = core.describeTable(evaluate(awkward).tables[0]);
  expect(described).toMatchObject({ schema: 'other', isView: true, entityName: 'Date' });
  expect(described.columns.map(({ type }) => type)).toEqual(TYPES);
});

test('any name arrives unchanged', () => {
  const piece = fc.constantFrom(...'\'"`\\\n\r\u2028\ud800 .é1_aB😀'.split(''), '${', '*/', 'class', 'Date', 'table');
  const name = fc.string({ unit: piece, minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(name, name, (a, b) => {
      const members = [column(a, { kind: 'enum', members: [b] }, { name: b, comment: a, default: { value: b } })];
      const table = {
        variable: a,
        name: b,
        schema: a,
        comment: b,
        accessor: a,
        members,
        checks: [{ name: a, sql: b }],
      };
      expect(core.describeTable(evaluate([{ ...table, entity: { kind: 'new', name: b } }]).tables[0])).toMatchObject({
        name: b,
        schema: a,
        entityName: b,
        columns: [{ key: a, name: b, type: { members: [b] } }],
      });
    }),
  );
});

test('definitions that contradict each other are refused', () => {
  expect(() => emitTables([blog[1], blog[1]])).toThrow('Two tables have the variable Tags');
  expect(() => emitTables([blog[2]])).toThrow('refers to Posts, which is the variable of no table');
  expect(() => emitTables([blog[1], { ...blog[1], variable: 'More' }])).toThrow('Two tables have the accessor tags');
});

describeEachDriver('emitted tables', (driver) => {
  const { tables, sequencesOf, Post, Tag, Cover } = evaluate(blog);
  const h = useDatabase(driver, tables);

  test('keep their defaults, relations, indexes and checks', async () => {
    const { posts, tags, covers } = sequencesOf(h.db);
    const post = await posts.add(Post({ tags: [await tags.add(Tag({ code: 'ts' }))] }));
    await covers.add(Cover({ post }));
    expect(await posts.include('tags').include('cover').first()).toMatchObject({
      title: "it's `${a}`",
      likes: 2,
      twice: 4,
      state: 'draft',
      tags: [{ code: 'ts' }],
      cover: { id: 1 },
    });
    await expect(posts.add(Post({ likes: 2 }))).rejects.toThrow(core.DuplicateKeyError);
    await expect(posts.add(Post({ likes: -1 }))).rejects.toThrow(core.CheckError);
  });
});
