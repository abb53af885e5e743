import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { importBoundaries } from './scripts/import-boundaries.mjs';

/** The folders of packages/core/src. Each may import the ones before it, and the interfaces in ports/. */
const coreLayers = [
  'support',
  'errors',
  'types',
  'sql/tree',
  'sql/expressions',
  'sql/compiler',
  'schema',
  'connection',
  'rows',
  'catalog',
  'databases',
  'entity',
  'unit-of-work',
  'flush',
  'api/writes',
  'api/query',
  'api/transactions',
  'api/sequence',
  'api',
];

const source = ['{packages,examples}/*/src/**/*.ts'];

export default defineConfig(
  globalIgnores(['**/dist/', '**/release-*/', 'coverage/', 'examples/main-job/main.ts']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: source,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    plugins: { sluice: { rules: { 'import-boundaries': importBoundaries } } },
    rules: {
      'sluice/import-boundaries': ['error', { root: import.meta.dirname, coreLayers }],
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
    },
  },
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    // Core loads its own parts, and some of Node's, on demand.
    files: ['packages/core/src/**'],
    rules: { '@typescript-eslint/no-require-imports': ['error', { allow: ['^\\.', '^node:'] }] },
  },
  {
    // Tests hand over wrong values and read properties just to see them throw.
    files: ['{packages,examples}/*/test/**'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unused-expressions': 'off',
      '@typescript-eslint/no-require-imports': 'off',
      'no-restricted-syntax': [
        'error',
        {
          selector:
            "CallExpression[arguments.length=0][callee.property.name='toThrow'][callee.object.property.name!='not']",
          message: 'Name the error. A bare toThrow() also passes on a mistake in the test.',
        },
      ],
    },
  },
  {
    files: ['**/*.types.ts'],
    rules: { '@typescript-eslint/no-unused-vars': 'off' },
  },
  {
    files: ['**/*.{js,cjs,mjs}'],
    languageOptions: { globals: { Blob: 'readonly', console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['**/*.{js,cjs}'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
);
