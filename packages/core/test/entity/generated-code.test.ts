import { generate } from '../../src/entity/generated-code';

test('code is generated, unless the run forbids it', () => {
  expect(generate('f0 + 1', [1])).toBe(process.env.SLUICE_TEST_NO_CODEGEN ? undefined : 2);
});
