import 'reflect-metadata';
import { Database, describeTable, UsageError } from 'sluice-orm';
import { tableOf } from 'sluice-orm/decorators';
import { compile, type MODES } from './fixtures/compile';

function classWith(members: string, mode: keyof typeof MODES): any {
  return compile(
    `import { Column, HasMany, Ignore, PrimaryKey, References, Table } from 'sluice-orm/decorators';
    import { defineType } from 'sluice-orm';
    const code = defineType({ name: 'code', sqlType: 'char(3)', fromDb: String, toDb: String });
    enum Level { Low = 'low' }
    class Plain {}
    @Table() class Parent { @PrimaryKey({ type: 'uuid' }) code!: string }
    @Table({ schema: 'shop' }) export class InvoiceLine { ${members} }
    @Table() class Child { @References(() => InvoiceLine) a!: InvoiceLine; @References(() => InvoiceLine) b!: InvoiceLine }`,
    mode,
  ).InvoiceLine;
}

test('types come from emitDecoratorMetadata, unless one is given', () => {
  const table = tableOf(
    classWith(
      `@PrimaryKey() id!: number; @Column() a!: string; @Column() b!: boolean; @Column() c!: bigint; @Column() d!: Date;
      @Column() e!: Uint8Array; @Column({ type: 'double' }) f!: number; @Column({ members: Level }) g!: Level;
      @Column({ type: 'long' }) h!: number; @Column({ type: 'json' }) i!: object; @References() parent!: Parent;
      @Column({ type: 'array', element: 'int' }) j!: number[]; @Column({ type: 'custom', sqlType: 'inet' }) k!: string;`,
      'metadata',
    ),
  );
  const { name, schema, columns } = describeTable(table);
  expect([schema, name]).toEqual(['shop', 'invoice_line']);
  expect(columns.map(({ name, type }) => `${name} ${type.kind}`).join(', ')).toBe(
    'id int, a varchar, b boolean, c long, d timestamp, e blob, f double, g enum, h long, i json, parent_code uuid, j array, k custom',
  );
});

test.each<[keyof typeof MODES, string]>([
  ['metadata', ''],
  ['standard', ', asString: true'],
])('with %s decorators, a column may keep microseconds, be unsigned or be set on update', async (mode, option) => {
  const { Tick } = compile(
    `import { Column, PrimaryKey, Table } from 'sluice-orm/decorators';
    @Table() export class Tick {
      @PrimaryKey({ type: 'long', unsigned: true }) id: bigint = 1n;
      @Column({ type: 'timestamp'${option} }) at: string = '2021-01-31T23:59:00.000001Z';
      @Column({ type: 'int', generatedOnUpdate: true }) edits: number = 0;
    }`,
    mode,
  );
  expect(describeTable(tableOf(Tick)).columns[0]!.type.unsigned).toBe(true);
  const db = await Database.connect('sqlite::memory:');
  try {
    await db.createTables(tableOf(Tick));
    await db.knex.raw('create trigger counting after update of at on tick begin update tick set edits = 1; end');
    const ticks = db.sequenceOf(tableOf(Tick));
    const tick = await ticks.add(new Tick());
    await ticks.update(Object.assign(tick, { at: '2021-01-31T23:59:00.000002Z' }));
    expect([(await ticks.first()).at, tick.edits]).toEqual(['2021-01-31T23:59:00.000002Z', 1]);
  } finally {
    await db.close();
  }
});

test('a column of a defined type stores what its toDb gives', async () => {
  const { Link } = compile(
    `import { Column, PrimaryKey, Table } from 'sluice-orm/decorators';
    import { defineType } from 'sluice-orm';
    const url = defineType({ name: 'url', sqlType: 'text', fromDb: (text) => new URL(text), toDb: (url) => url.href });
    @Table() export class Link { @PrimaryKey({ type: 'int' }) id = 1; @Column({ definedType: url }) to!: URL }`,
    'standard',
  );
  const db = await Database.connect('sqlite::memory:');
  try {
    await db.createTables(tableOf(Link));
    const links = db.sequenceOf(tableOf(Link));
    await links.add(Object.assign(new Link(), { to: new URL('HTTPS://example.com') }));
    expect(await db.knex('link')).toEqual([{ id: 1, to: 'https://example.com/' }]);
    expect((await links.first()).to.host).toBe('example.com');
  } finally {
    await db.close();
  }
});

test.each<[keyof typeof MODES, string, RegExp]>([
  [
    'standard',
    '@Column() x!: string',
    /^InvoiceLine.x: Its column type is unknown. There is no metadata.*type: 'varchar'/,
  ],
  ['legacy', '@Column() x!: string', /^InvoiceLine.x: .*There is no metadata/],
  ['metadata', '@Column() x!: string | null', /^InvoiceLine.x: .*says only Object/],
  ['standard', '@References() x!: Parent', /^InvoiceLine.x: .*Name it/],
  ['standard', '@References(() => Plain) x!: Plain', /^InvoiceLine.x: It refers to Plain, which has no @Table/],
  ['standard', '@References(() => Child) x!: Child', /^InvoiceLine.x: .*no @PrimaryKey/],
  ['standard', '@References(() => undefined) x!: Child', /^InvoiceLine.x: .*not defined yet/],
  ['standard', '@PrimaryKey() @References(() => InvoiceLine) x!: InvoiceLine', /refers back to itself/],
  ['standard', '@HasMany(() => Child) x?: Child[]', /^InvoiceLine.x: .*more than once. Choose: \{ by: 'a' \}/],
  ['standard', '@HasMany(() => Parent) x?: Parent[]', /Parent has no reference to InvoiceLine/],
  ['standard', "@Column({ type: 'string' }) x!: string", /^InvoiceLine.x: There is no column type string/],
  ['standard', '@Column({ type: code }) x!: string', /^InvoiceLine.x: Give .* as \{ definedType: code \}/],
  ['standard', '@Column({ converter: code }) x!: string', /definedType: code/],
  ['standard', "@Column({ type: 'array', element: code }) x!: string[]", /definedType: code/],
  ['standard', '@Column({ definedType: code, length: 3 }) x!: string', /leave out length/],
  ['standard', "@Column({ definedType: 'code' }) x!: string", /takes what defineType\(\) returns/],
  ['standard', "@Column({ type: 'enum' }) x!: string", /needs the option members/],
  [
    'standard',
    "@Column({ type: 'int' }) id!: number; x = 1",
    /^InvoiceLine.x has no decorator. Add @Column or @Ignore/,
  ],
  [
    'standard',
    "@Column({ type: 'int' }) a = 1; @Column({ type: 'int', propertyName: 'a' }) x = 1",
    /already has the key a/,
  ],
  ['standard', "@Column({ type: 'int' }) #x = 1", /#x cannot be stored/],
  ['legacy', "@Column({ type: 'int' }) static x = 1", /x cannot be stored/],
])('under %s decorators, %s is refused', (mode, members, message) => {
  const declare = (): unknown => tableOf(classWith(members, mode));
  expect(declare).toThrow(UsageError);
  expect(declare).toThrow(message);
});

test('a subclass needs its own @Table, and hints must be true', () => {
  const Base = classWith("@PrimaryKey({ type: 'int' }) code = 1", 'standard');
  expect(() => tableOf(class Sub extends Base {})).toThrow('Sub has no @Table');
  expect(tableOf(Base, { primaryKey: ['code'] })).toBe(tableOf(Base));
  expect(() => tableOf(Base, { primaryKey: ['id'] })).toThrow('is [code], not [id]');
  expect(() => tableOf<any, any>(Base, { columns: { code: 'other' } })).toThrow('The hint for InvoiceLine.code');
  expect(() => tableOf<any, any>(Base, { columns: { code: false } })).toThrow('The hint for InvoiceLine.code');
});
