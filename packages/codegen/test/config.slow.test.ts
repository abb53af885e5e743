import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';
import { describeTable, table } from 'sluice-orm';
import { type GenerateConfig, inflect, type Plugin } from 'sluice-orm/codegen';
import { createProject } from './fixtures/projects';

const LINE = `import type { Entity } from 'sluice-orm';
/** @table */
export interface InvoiceLine extends Entity {
  /** @primaryKey */
  id: number;
  unitPrice: number;
}`;
const outputs: string[] = [];

async function generated(
  config: GenerateConfig,
  files: Record<string, string> = { 'src/line.ts': LINE },
): Promise<string> {
  const project = createProject(files);
  const text = await project.generate(config);
  outputs.push(project.output);
  return text;
}

test('names follow the strategy', async () => {
  expect(await generated({})).toMatch(
    /InvoiceLines = table\('invoice_line'[^]*unitPrice: t.int\(\),[^]*invoiceLines: db/,
  );
  expect(await generated({ naming: 'verbatim' })).toMatch(/table\('InvoiceLine'[^]*unitPrice: t.int\('unitPrice'\)/);
  const custom = await generated({
    naming: {
      table: (entity) => `t_${inflect.snakeCase(inflect.plural(entity))}`,
      column: (property, entity) => `${entity}.${property}`,
      variable: (entity) => `${entity}Table`,
      accessor: (entity) => `all ${entity}`,
    },
  });
  expect(custom).toMatch(
    /InvoiceLineTable = table\('t_invoice_lines'[^]*t.int\('InvoiceLine.unitPrice'\)[^]*'all InvoiceLine': db/,
  );
});

test('switches leave out everything but the tables', async () => {
  const text = await generated({ emit: { factories: false, sequences: false, tableList: false } });
  expect(text.match(/^export \w+ \w+/gm)).toEqual(['export const InvoiceLines']);
});

test("a column's converter or type wins over its type's, that over the enums', and that over the default", async () => {
  const converter = (name: string, type: string): string =>
    `export const ${name} = { type: 'text', fromDb: (stored: string, _?: object) => stored as ${type}, toDb: (value: unknown, _?: object) => String(value) } as const;`;
  const files = {
    'src/model.ts': `export enum A { X = 'x' } export enum B { X = 'x', Y = 'y' } export type Email = string;
      ${converter('own', 'A')} ${converter('forA', 'A')} ${converter('forEmail', 'string')} ${converter('forEnums', 'string')}
      /** @table */
      export interface Thing {
        /** @column converter=own */ first: A;
        /** @column type=enum */ second: A;
        third: A | null;
        fourth: B;
        fifth: null | Email;
        sixth: string;
      }`,
  };
  const text = await generated(
    { converters: { A: './src/model#forA', Email: './src/model#forEmail' }, enumConverter: './src/model#forEnums' },
    files,
  );
  expect(text).toContain('first: t.text().transform(own.fromDb, own.toDb),');
  expect(text).toContain('second: t.enum(A),');
  expect(text).toContain('third: t.text().transform(forA.fromDb, forA.toDb).nullable(),');
  expect(text).toContain('forEnums.fromDb(stored, B) as B');
  expect(text).toContain('fifth: t.text().transform(forEmail.fromDb, forEmail.toDb).nullable(),');
  expect(text).toContain('sixth: t.varchar(),');
});

test('plug-ins replace definitions, members and declarations, and add statements, in order', async () => {
  const schema: Plugin = { name: 'schema', table: (table) => ({ ...table, schema: 'shop' }) };
  const rest: Plugin = {
    name: 'rest',
    member: ({ key }, _, code) => (key === 'unitPrice' ? `${code}.index()` : undefined),
    declaration: ({ schema }, code) => `/** In ${schema}. */\n${code}`,
    statements: (tables) => [
      ['export const described = ', { name: 'describeTable', from: 'sluice-orm' }, `(${tables[0].variable});`],
    ],
  };
  const text = await generated({ plugins: [schema, rest] });
  expect(text).toContain('/** In shop. */\nexport const InvoiceLines');
  expect(require(outputs.at(-1)!).described).toMatchObject({ schema: 'shop', indexes: [{ columns: ['unit_price'] }] });

  const replaced = await generated({
    emit: { sequences: false },
    plugins: [{ name: 'none', declaration: () => 'export const InvoiceLines = 1;' }],
  });
  expect(replaced).toContain("import { entity } from 'sluice-orm';");
});

test('reads inherited, mapped, merged and re-exported declarations, and tags that share a line', async () => {
  const text = await generated(
    {},
    {
      'src/base.ts': `export interface Base { /** @primaryKey type=uuid generated */ id: string; /** @column type=text */ note: string | null; gone: 1 }
        export * from 'sluice-orm/decorators';`,
      'src/model.ts': `import { type Base, Column, Table } from './base';
        import * as orm from 'sluice-orm/decorators';
        /** @table */
        export default interface Narrow extends Omit<Base, 'gone'> { note: string }
        export default interface Narrow { 'odd name': boolean; /** @column type=array element=text */ tags: string[]; extra: unknown }
        const SHORT = { length: 8 } as const;
        @Table() export class Series { @orm.PrimaryKey({ ...SHORT }) code = ''; @Column('n') count = 0n; private secret = 1; static shared = 1; }`,
    },
  );
  expect(text).toContain(`(t) => ({
  id: t.uuid().primaryKey().generated(),
  note: t.text(),
  'odd name': t.boolean(),
  tags: t.array(t.text()),
  extra: t.json<model['extra']>(),
}));`);
  expect(text).toContain(`SeriesTable = table('series', Series, (t) => ({
  code: t.varchar({ length: 8 }).primaryKey(),
  count: t.long('n'),
}));`);
});

test('all of that compiles', () => {
  expect(outputs.length).toBeGreaterThan(0);
  expect(typeCheck(outputs)).toEqual([]);
});

test("imports follow the project's module system, and sources may be chosen", async () => {
  const model = (name: string): string => `/** @table */\nexport interface ${name} { id: number; nick: string | null }`;
  const project = createProject({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{ "compilerOptions": { "module": "nodenext", "strict": false } }',
    'lib/a.ts': model('A'),
    'lib/b.mts': model('B'),
    'lib/c.test.ts': model('C'),
  });
  const config = { sources: ['lib/**/*'], exclude: ['**/*.test.ts'], out: 'out/db.ts' };
  const paths = async (more?: GenerateConfig): Promise<unknown> =>
    (await project.generate({ ...config, ...more })).match(/\.\.\/[^']+/g);
  expect(await paths()).toEqual(['../lib/a.js', '../lib/b.mjs']);
  expect(await paths({ importExtension: '.ts' })).toEqual(['../lib/a.ts', '../lib/b.mts']);
  expect(project.read('out/db.ts')).toContain('nick: t.varchar().nullable()');
});

test.each<[unknown, string]>([
  [{ source: ['src'] }, 'generate.source is not a setting'],
  [{ sources: 'src' }, 'generate.sources must be a list of paths'],
  [{ naming: 'camel' }, "generate.naming must be 'snake_case'"],
  [{ emit: { factory: false } }, 'generate.emit must be'],
  [{ out: 'src' }, 'generate.out must be the path of a .ts file'],
  [{ tsconfig: 'absent.json' }, 'set generate.tsconfig'],
  [{ sources: ['lib'] }, 'Nothing in lib'],
  [{ converters: { Money: './money#money' } }, './money is not found'],
  [{ converters: { Money: './src/line#money' } }, './src/line does not export money'],
  [{ out: 'src/other.ts', naming: { variable: () => 'class' } }, 'cannot be called class'],
  [{ plugins: [{ name: 'broken', table: () => JSON.parse('') }] }, 'The plug-in broken failed'],
])('the configuration %j is refused', async (config, message) => {
  await expect(createProject({ 'src/line.ts': LINE }).generate(config as GenerateConfig)).rejects.toThrow(message);
});

test('snake case is what table() makes of a key', () => {
  const keys = ['hireDate', 'HTMLPage', 'line2Text', '_id', '$ref', 'a__b', 'größeÜber', 'odd name'];
  const { columns } = describeTable(table('names', (t) => Object.fromEntries(keys.map((key) => [key, t.int()]))));
  expect(keys.map(inflect.snakeCase)).toEqual(columns.map(({ name }) => name));
});

test('members gives an enum its order, as it does under tableOf', async () => {
  const source = `import { Column, Table } from 'sluice-orm/decorators';
    @Table() export class Job { @Column({ members: ['low', 'high'], sqlType: 'rank' }) rank: 'high' | 'low' = 'low' }
    /** @table */
    export interface Task { /** @column members=2,1 */ rank: 1 | 2 }`;
  const project = createProject({ 'src/model.ts': source, 'other.json': '{}' });
  const text = await project.generate({ tsconfig: join(project.folder, 'other.json') });
  expect(text).toMatch(/t\.enum\(\['low', 'high'\], [^]*t\.enum\(\[2, 1\]\)/);
});

test('plurals and singulars undo each other', () => {
  const pairs =
    'Category Categories,Day Days,Address Addresses,Box Boxes,SalesPerson SalesPeople,Human Humans,order_status order_statuses,URL URLs';
  for (const [one, many] of pairs.split(',').map((pair) => pair.split(' ')))
    expect([inflect.plural(one), inflect.singular(many)]).toEqual([many, one]);
});
