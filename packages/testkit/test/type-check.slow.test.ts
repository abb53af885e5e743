import { typeCheck } from '@sluice-orm/testkit';
import { join } from 'node:path';

describe('typeCheck', () => {
  test('reports an error that was not expected, and an expected one that did not occur', () => {
    expect(typeCheck([join(__dirname, 'fixtures/mistakes.types.ts')])).toEqual([
      expect.stringContaining('mistakes.types.ts(4,14): error TS2322'),
      expect.stringContaining('mistakes.types.ts(6,1): error TS2578'),
    ]);
  });

  test('does not pass a file that is missing', () => {
    expect(() => typeCheck(['absent.types.ts'])).toThrow(/no such TypeScript file/);
  });
});
