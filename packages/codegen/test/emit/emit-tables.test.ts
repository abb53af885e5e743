import { describeEachDriver, typeCheck } from '@sluice-orm/testkit';
import fc from 'fast-check';
import * as core from 'sluice-orm';
import { type ColumnDefinition, emitTables, type TableDefinition, type TypeDefinition } from 'sluice-orm/codegen';
import ts from 'typescript';
import { useDatabase } from '../../../core/test/fixtures/harness';
import { createProject } from '../fixtures/projects';

function column(
  key: string,
  type: TypeDefinition | TypeDefinition['kind'],
  more?: Partial<ColumnDefinition>,
): ColumnDefinition {
  return { kind: 'column', key, name: key, type: typeof type === 'string' ? { kind: type } : type, ...more };
}

function evaluate(tables: TableDefinition[]): any {
  const exports = {};
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const { outputText } = ts.transpileModule(emitTables(tables, { tableList: 'tables' }), { compilerOptions });
  new Function('exports', 'require', outputText)(exports, () => core);
  return exports;
}

const id = column('id', 'int', { primaryKey: true, generated: true });
const entityTable = (
  name: string,
  variable: string,
  members: TableDefinition['members'],
  more?: Partial<TableDefinition>,
): TableDefinition => ({
  variable,
  name: name.toLowerCase(),
  entity: { kind: 'new', name },
  accessor: variable.toLowerCase(),
  members,
  ...more,
});

const blog: TableDefinition[] = [
  entityTable(
    'Post',
    'Posts',
    [
      id,
      column(
        'title',
        { kind: 'varchar', length: 20 },
        { default: { value: "it's `${a}`" }, comment: 'Shown */ first.\nThen more.' },
      ),
      column('likes', 'int', { default: { sql: '(1 + 1)' } }),
      column('twice', 'int', { computed: { sql: 'likes * 2' }, nullable: true }),
      column('state', { kind: 'enum', members: ['draft', 'live'] }, { default: { value: 'draft' } }),
      { kind: 'manyToMany', key: 'tags', table: 'PostTags', columns: ['post'], otherColumns: ['tag'] },
      { kind: 'hasOne', key: 'cover', table: 'Covers', columns: ['postId'], owned: true },
    ],
    {
      indexes: [{ on: ['title', 'likes'], unique: true, name: 'one_title' }],
      checks: [{ name: 'liked', sql: 'likes >= 0' }],
    },
  ),
  entityTable('Tag', 'Tags', [id, column('code', 'varchar', { unique: true })]),
  entityTable('Cover', 'Covers', [
    id,
    column('postId', 'int', { references: [{ table: 'Posts', property: 'post', onDelete: 'cascade' }] }),
  ]),
  {
    variable: 'PostTags',
    name: 'post_tag',
    members: [column('post', 'int', { references: [{ table: 'Posts' }] }), column('tag', 'varchar')],
    foreignKeys: [{ columns: ['tag'], table: 'Tags', targetColumns: ['code'], name: 'to_tag' }],
  },
];

const TYPES: TypeDefinition[] = [
  ...'boolean short int long year float double text uuid blob timestamp datetime date time yearMonth monthDay hstore json'
    .split(' ')
    .map((kind) => ({ kind }) as TypeDefinition),
  { kind: 'decimal', precision: 9, scale: 2 },
  { kind: 'varchar', length: 255 },
  { kind: 'bytes', length: 16 },
  { kind: 'timestamp', storedAs: 'epochMillis' },
  { kind: 'enum', members: ['a', "b'"], sqlType: 'letter' },
  { kind: 'int', members: [-1, 2] },
  { kind: 'array', element: { kind: 'enum', members: ['a', 'b'] } },
  { kind: 'custom', sqlType: 'inet' },
];

const awkward: TableDefinition[] = [
  entityTable(
    'Date',
    'table',
    TYPES.map((type, i) => column(`c${i}`, type, { nullable: i % 2 === 1 })),
    { schema: 'other', view: true },
  ),
  entityTable('Entity', 'Entity', [
    id,
    column('at', 'timestamp', { default: { value: new Date(0) }, hidden: true, index: true }),
    column('bytes', 'blob', { default: { value: new Uint8Array([1]) } }),
    column('big', { kind: 'long', asNumber: true }, { version: true }),
    column('gone', 'timestamp', { deletedAt: true }),
    column('tenant', 'long', { scoped: 'tenant', bindTo: [['owner']] }),
    column('a b', { kind: 'json', valueType: 'string[]' }, { default: { value: [] } }),
    column('other', 'int', { nullable: true, references: [{ table: '2 t', property: 'the other', join: false }] }),
  ]),
  entityTable('class', '2 t', [id], { indexes: [{ on: ['id'], where: { sql: 'id > 0' } }] }),
];

test('every type, modifier and awkward name compiles under --strict', () => {
  const project = createProject({
    'blog.ts': emitTables(blog),
    'awkward.ts': emitTables(awkward),
    'empty.ts': emitTables([]),
  });
  expect(typeCheck(['blog', 'awkward', 'empty'].map((name) => `${project.folder}/${name}.ts`))).toEqual([]);
  expect(project.read('blog.ts')).toContain("  state: 'draft' | 'live';\n  tags?: Tag[];\n  cover?: Cover | null;\n}");
});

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
