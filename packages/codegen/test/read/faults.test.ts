import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { GenerationError } from 'sluice-orm/codegen';
import { createProject } from '../fixtures/projects';

// Only the parts of the standard library and of core that these sources need, which keeps each case quick.
const compilerOptions = {
  lib: ['es5', 'es2015.collection'],
  types: [],
  paths: { 'sluice-orm': ['../../packages/core/src/schema/mapping/entity-type.ts'] },
};
const project = createProject({
  'tsconfig.json': JSON.stringify({ compilerOptions }),
  'src/model.ts': '/** @table */\nexport interface Good { id: number }',
});
let earlier: string;

beforeAll(async () => {
  earlier = await project.generate();
});

async function faultsOf(source: string): Promise<string[]> {
  project.write({ 'src/model.ts': source });
  const error = await project.generate().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(GenerationError);
  expect(project.read()).toBe(earlier);
  expect(readdirSync(join(project.folder, 'src')).sort()).toEqual(['model.ts', 'tables.generated.ts']);
  return error.message.split('\n').map((line: string) => line.replace(/^\S*src.model\.ts:/, ''));
}

/** The member is on line 4. */
const withMember = (member: string): string => `import type { Entity } from 'sluice-orm';
/** @table */
export interface A extends Entity { /** @primaryKey */ id: number;
${member}
}
/** @table */
export interface Keyless { n: number; /** @references */ a: A; /** @references */ b: A }
interface Other extends Entity { id: number }
const hidden = { type: 'text', fromDb: (s: string) => s, toDb: (s: string) => s };
export const text = hidden;
export const wrong = { type: 'int', fromDb: (s: string) => s, toDb: (s: string) => s };`;

test.each([
  ['x: Missing;', 'The type of A.x is any, or is not found. Import'],
  ['x: Map<string, number>;', 'Give it a converter, or mark it @ignore'],
  ['x: { at: Date };', 'Give it a converter'],
  ['x: bigint[];', 'Give it a converter'],
  ['x?: string;', 'A.x is optional, but its column needs a value. Add | null'],
  ['x: A;', 'holds an entity. Mark it @references'],
  ['x?: Keyless[];', 'holds entities. Mark it @hasMany'],
  ['x(): void;', 'needs a body'],
  ['/** @references */ x: Other;', 'holds Other, which is not a table. Mark it @table'],
  ['/** @references */ x: Keyless;', 'which has no key. Mark a property there @primaryKey'],
  ['/** @references onDelete=burn */ x: A;', 'onDelete must be one of: cascade'],
  ['/** @references */ x: A; xId: string;', 'Give both the same name, type and nullability'],
  ['/** @primaryKey @references */ x: A;', 'refers back to itself'],
  ['/** @hasMany */ x?: Keyless[];', 'more than once. Say which A.x follows: by=a'],
  ['/** @hasMany n */ x?: Keyless[];', 'needs a property n of Keyless'],
  ['/** @hasMany */ x?: Keyless;', 'Make it an array'],
  ['/** @primaryKey */ x: number | null;', 'cannot be null'],
  ['/** @primarykey */ x: number;', 'Write @primaryKey'],
  ["/** @column('y') */ x: number;", 'Write @column, followed by options'],
  ['/** @column uniqe */ x: number;', 'Write unique, or name=uniqe'],
  ['/** @column text */ x: string;', 'Write type=text'],
  ['/** @column size=3 */ x: string;', '@column has no option size. Its options are: name'],
  ['/** @column length=many */ x: string;', 'length must be a whole number'],
  ['/** @column length=0 */ x: string;', 'length must be at least 1'],
  ['/** @column length=3 */ x: number;', 'length is for varchar or bytes'],
  ['/** @column members=a,b */ x: string;', 'members is for enum'],
  ["/** @column members=a,c */ x: 'a' | 'b';", "members must list those of the property's type: a, b"],
  ['/** @column type=int */ x: string;', 'which a column of type int does not hold. Use varchar'],
  ['/** @column id */ x: number;', 'shares the column id'],
  ['/** @column default=1.5 */ x: number;', '1.5 cannot be the default of A.x'],
  ["/** @column default=c */ x: 'a' | 'b';", 'Give one of a, b'],
  ["/** @column default='a b */ x: string;", 'Close the quote'],
  ['/** @column version */ x: string;', 'Make it a number'],
  ['/** @column deletedAt */ x: Date;', 'Add | null'],
  ['/** @column converter=absent */ x: string;', 'converter must name an exported value'],
  ['/** @column converter=hidden */ x: string;', 'Generated code needs hidden. Export it'],
  ['/** @column converter=text */ x: number;', 'gives string, not number'],
  ['/** @column converter=wrong */ x: string;', 'reads a string, which a column of type int does not hold'],
  ['x: string; /** @ignore */\ny: string;', 'Put @ignore before the declaration'],
  ['x: ;', 'Correct the syntax error'],
])('%s names its line and the remedy', async (member, message) => {
  const [first] = await faultsOf(withMember(member));
  expect(first).toMatch(/^4: /);
  expect(first).toContain(message);
});

test.each([
  ['interface A { id: number }', 'Generated code needs A. Export it'],
  ['export interface A<T> { id: T }', 'A is generic'],
  ['export interface A extends Absent { id: number }', 'The base type Absent is not found'],
  ['export interface A {}', 'A has no columns'],
  ['export type A = string;', 'not an object type'],
  ['export class A { /** @column */ private x = 1 }', 'A.x is not public'],
  ['/** @table ignore=y */ export interface A { x: number }', 'no property y to ignore'],
  ['export interface A { x: number } /** @table a */ export interface B { x: number }', 'B needs the table a, which A'],
])('%s is not a table', async (declaration, message) => {
  expect(await faultsOf(`/** @table */\n${declaration}`)).toEqual([
    expect.stringMatching(new RegExp(`^2: .*${message}`)),
  ]);
});

test("a decorator's options must be readable without running it", async () => {
  const source = (decorator: string): string =>
    `import { Column, Table } from 'sluice-orm/decorators';\n@Table() export class A {\n${decorator} x = '' }`;
  expect(await faultsOf(source('@Column({ length: Math.abs(3) })'))).toEqual([
    '3: length must be a whole number, written as a literal.',
  ]);
  expect(await faultsOf(source('@Column'))).toEqual(['3: Call the decorator: @Column().']);
});

test('every fault is listed, at the same lines under CRLF', async () => {
  const source = withMember('x: bigint[];\ny?: string;');
  const faults = await faultsOf(source);
  expect(faults.map((fault) => fault.slice(0, 6))).toEqual(['4: A.x', '5: A.y']);
  expect(await faultsOf(`\uFEFF${source.replaceAll('\n', '\r\n')}`)).toEqual(faults);
});
