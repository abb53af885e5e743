/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/packages', '<rootDir>/examples'],
  testMatch: ['<rootDir>/{packages,examples}/*/test/**/*.test.ts'],
  modulePathIgnorePatterns: ['<rootDir>/(packages|examples)/[^/]+/dist/'],
  // isolatedModules in the base config makes ts-jest transpile only; types have a check of their own.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tsconfig.base.json' }] },
  moduleNameMapper: {
    '^sluice-orm$': '<rootDir>/packages/core/src/index.ts',
    '^sluice-orm/([a-z-]+)$': '<rootDir>/packages/$1/src/index.ts',
    '^@sluice-orm/testkit$': '<rootDir>/packages/testkit/src/index.ts',
  },
  setupFiles: ['<rootDir>/packages/testkit/src/run/forbid-generated-code.ts'],
  globalSetup: '<rootDir>/packages/testkit/src/run/global-setup.ts',
  globalTeardown: '<rootDir>/packages/testkit/src/run/global-teardown.ts',
  collectCoverageFrom: ['packages/*/src/**/*.ts', '!packages/testkit/**'],
  testTimeout: 60_000,
  watchman: false,
};
