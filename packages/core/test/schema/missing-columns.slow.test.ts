import { join } from 'node:path';
import { typeCheck } from '@sluice-orm/testkit';

test('a table with an entity and no columns is told so, and the faults of a table without one stay plain', () => {
  const errors = typeCheck([join(__dirname, 'missing-columns.types.ts')]);
  const missing = expect.stringContaining('The columns must follow the entity: table(name, Entity, (t) => ({ … }))');
  expect(errors.map((error) => error.split('\n')[0])).toEqual([
    missing,
    missing,
    expect.stringContaining("Argument of type '(t: ColumnTypes"),
  ]);
}, 300_000);
