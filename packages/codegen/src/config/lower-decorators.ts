import { dirname } from 'node:path';
import { loadCompiler } from '../load-compiler';

/**
 * jiti knows only legacy decorators, and miscompiles them on fields. So a file that has any, which a configuration
 * imports for its tables, is first compiled as its own project would compile it.
 */
export function lowerDecorators(source: string, fileName: string): string {
  const code = source.replace(/\/\*[^]*?\*\//g, '');
  if (!/\.[cm]?ts$/.test(fileName) || !/(^|\s)@[\w$.]+\(/.test(code)) return source;
  const ts = loadCompiler('Loading decorated classes');
  const path = ts.findConfigFile(dirname(fileName), (name) => ts.sys.fileExists(name));
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
  const given = path === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(path, undefined, host)?.options;
  const { experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields, strict, strictNullChecks } =
    given ?? {};
  const compilerOptions = {
    ...{ experimentalDecorators, emitDecoratorMetadata, useDefineForClassFields, strict, strictNullChecks },
    target: Math.min(given?.target ?? Infinity, ts.ScriptTarget.ES2022),
    module: ts.ModuleKind.Preserve,
  };
  const { outputText, diagnostics } = ts.transpileModule(source, {
    compilerOptions,
    fileName,
    reportDiagnostics: true,
  });
  // The compiler would guess its way past a syntax error, which jiti reports with its place.
  return diagnostics?.some(({ file }) => file) ? source : outputText;
}
