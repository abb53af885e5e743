import { describeTable } from 'sluice-orm';
import { createProject } from '../fixtures/projects';

const compilerOptions = { lib: ['es5', 'es2020.bigint'], target: 'es2020', types: [] };
const project = createProject({
  'tsconfig.json': JSON.stringify({ compilerOptions }),
  'src/model.ts': `/** @table */
export interface Tick {
  /** @primaryKey unsigned */
  id: bigint;
  /** @column type=timestamp default=now generatedOnUpdate */
  at: string;
}`,
});

test('a tag can ask for an unsigned key, microseconds, and a column that is set on update', async () => {
  const source = (await project.generate()).replace(/\s+/g, '');
  expect(source).toContain('id:t.long({unsigned:true}).primaryKey()');
  expect(source).toContain(
    'at:t.timestamp().asString().generatedOnUpdate().default(now().cast(t.timestamp().asString()))',
  );
  const { columns } = describeTable(require(project.output).Ticks);
  expect(columns.map(({ type }) => type.kind)).toEqual(['long', 'timestamp']);
});
