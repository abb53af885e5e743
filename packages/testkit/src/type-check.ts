import { createRequire } from 'node:module';
import { join, relative, resolve } from 'node:path';
import type * as TypeScript from 'typescript';
import { repositoryRoot } from './repository-root';

const PACKAGE_SOURCE = /^packages[\\/][^\\/]+[\\/]src[\\/]/;

/**
 * Compiles `files` as a user would under `--strict`, with `sluice-orm` resolved to its source, and returns one line of
 * text for each error in them or in the fixtures they import. Relative paths start at the repository's root.
 */
export function typeCheck(files: readonly string[], options: TypeScript.CompilerOptions = {}): string[] {
  // Loaded on demand, since most test files never need the compiler.
  const ts = createRequire(__filename)('typescript') as typeof TypeScript;
  const rootNames = files.map((file) => resolve(repositoryRoot, file));
  const program = ts.createProgram(rootNames, {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    module: ts.ModuleKind.Preserve,
    types: ['node'],
    typeRoots: [join(repositoryRoot, 'node_modules/@types')],
    paths: {
      'sluice-orm': [join(repositoryRoot, 'packages/core/src/index.ts')],
      'sluice-orm/*': [join(repositoryRoot, 'packages/*/src/index.ts'), join(repositoryRoot, 'packages/core/src/*.ts')],
    },
    ...options,
  });

  const missing = rootNames.find((file) => !program.getSourceFile(file));
  if (missing) throw new Error(`Cannot type-check ${missing}: there is no such TypeScript file.`);

  const checked = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !PACKAGE_SOURCE.test(relative(repositoryRoot, file.fileName)));
  const host: TypeScript.FormatDiagnosticsHost = {
    getCurrentDirectory: () => repositoryRoot,
    getCanonicalFileName: (name) => name,
    getNewLine: () => '\n',
  };
  const diagnostics = checked.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  return ts.sortAndDeduplicateDiagnostics(diagnostics).map((each) => ts.formatDiagnostic(each, host).trimEnd());
}
