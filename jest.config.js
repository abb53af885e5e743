const { availableParallelism } = require('node:os');

const everyTest = '<rootDir>/{packages,examples}/*/test/**/*.test.ts';
const slowTests = '<rootDir>/{packages,examples}/*/test/**/*.slow.test.ts';

/** The files of each tier. `scripts/test.mjs` names the tier, and Jest by itself finds every file. */
const tiers = {
  all: [everyTest],
  pglite: [everyTest],
  slow: [slowTests],
  quick: [everyTest, '!**/*.slow.test.ts'],
  sqlite: [everyTest, '!**/*.slow.test.ts'],
};

/** A folder whose dependencies take the place of the repository's own, as in `.ci/test-on-oldest`. */
const libraries = process.env.SLUICE_TEST_LIBRARIES;
const replaced = libraries ? Object.keys(require(`${libraries}/package.json`).dependencies) : [];

/** @type {import('jest').Config} */
module.exports = {
  roots: ['<rootDir>/packages', '<rootDir>/examples'],
  testMatch: tiers[process.env.SLUICE_TEST_TIER ?? 'all'],
  modulePathIgnorePatterns: ['<rootDir>/(packages|examples)/[^/]+/dist/'],
  // isolatedModules in the base config makes ts-jest transpile only; types have a check of their own.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/tsconfig.base.json' }] },
  moduleNameMapper: {
    '^sluice-orm$': '<rootDir>/packages/core/src/index.ts',
    '^sluice-orm/(driver|internal)$': '<rootDir>/packages/core/src/$1.ts',
    '^sluice-orm/([a-z-]+)$': '<rootDir>/packages/$1/src/index.ts',
    '^@sluice-orm/testkit$': '<rootDir>/packages/testkit/src/index.ts',
    ...Object.fromEntries(replaced.map((name) => [`^${name}(/.*)?$`, `${libraries}/node_modules/${name}$1`])),
  },
  testEnvironment: '<rootDir>/packages/testkit/jest/environment.cjs',
  // Jest would leave one core idle, which on two cores is half of them.
  maxWorkers: Math.min(availableParallelism(), 8),
  setupFiles: ['<rootDir>/packages/testkit/src/run/forbid-generated-code.ts'],
  setupFilesAfterEnv: ['<rootDir>/packages/testkit/src/run/reuse-databases.ts'],
  globalSetup: '<rootDir>/packages/testkit/src/run/global-setup.ts',
  globalTeardown: '<rootDir>/packages/testkit/src/run/global-teardown.ts',
  collectCoverageFrom: ['packages/*/src/**/*.ts', '!packages/testkit/**'],
  testTimeout: 60_000,
  watchman: false,
};
