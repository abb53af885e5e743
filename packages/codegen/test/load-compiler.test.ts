import { generate } from 'sluice-orm/codegen';
import { lowerDecorators } from '../src/config/lower-decorators';

// All that TypeScript 7 exports.
jest.mock('typescript', () => ({ version: '7.1.2', versionMajorMinor: '7.1' }));

test('under TypeScript 7, what needs the compiler API says which version to install', async () => {
  const advice = 'TypeScript 5.4 to 6, not 7.1.2. Run: npm install --save-dev typescript@6';
  await expect(generate()).rejects.toThrow(advice);
  expect(() => lowerDecorators('@Table() class A {}', 'a.ts')).toThrow(advice);
  expect(lowerDecorators('class A {}', 'a.ts')).toBe('class A {}');
});
