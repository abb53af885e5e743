import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import type { GenerateConfig } from '../config/generate-config';
import { byText } from '../emit/scope';
import { GenerationError } from '../errors';
import { normalized } from '../generated-file';
import { faultAt, mapAll } from './faults';

/** The user's sources, as the compiler sees them. */
export interface Project {
  readonly config: GenerateConfig;
  readonly checker: ts.TypeChecker;
  /** The files that may declare tables, in a fixed order. */
  readonly files: readonly ts.SourceFile[];
  /** What a `file#export` of the configuration names, and how the output imports it. */
  exported(reference: string): { readonly symbol: ts.Symbol; readonly name: string; readonly from: string };
  /** How the output imports a file. */
  specifier(fileName: string): string;
}

/** Parsing the standard library and core takes most of a run, so a watcher keeps each file until its text changes. */
const parsed = new Map<string, { readonly settings: string; readonly file: ts.SourceFile }>();

const messageOf = ({ messageText }: ts.Diagnostic): string => ts.flattenDiagnosticMessageText(messageText, ' ');

export const outputOf = (config: GenerateConfig, root: string): string =>
  resolve(root, config.out ?? 'src/tables.generated.ts');

export function sourcePaths(config: GenerateConfig, root: string): string[] {
  const { sources = ['src'], exclude = [] } = config;
  return ts.sys
    .readDirectory(root, ['.ts', '.tsx', '.mts', '.cts'], ['**/node_modules', ...exclude], sources)
    .filter((path) => resolve(path) !== outputOf(config, root))
    .sort(byText);
}

function compilerOptions(
  { tsconfig }: GenerateConfig,
  root: string,
  read: (path: string) => string | undefined,
): ts.CompilerOptions {
  const path =
    tsconfig === undefined ? ts.findConfigFile(root, (name) => ts.sys.fileExists(name)) : resolve(root, tsconfig);
  const onUnRecoverableConfigFileDiagnostic = (diagnostic: ts.Diagnostic): never => {
    throw new GenerationError(`${messageOf(diagnostic)} Correct it, or set generate.tsconfig.`);
  };
  const host = { ...ts.sys, readFile: read, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic };
  const given = path === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(path, undefined, host)?.options;
  return {
    ...(given?.module === undefined ? { module: ts.ModuleKind.Preserve } : {}),
    target: ts.ScriptTarget.ES2022,
    ...given,
    // Without it, `string | null` would read as `string`.
    strictNullChecks: true,
    noEmit: true,
  };
}

function createHost(options: ts.CompilerOptions, read: (path: string) => string | undefined): ts.CompilerHost {
  return {
    ...ts.createCompilerHost(options),
    getSourceFile(fileName, how) {
      const text = read(fileName);
      if (text === undefined) return undefined;
      const settings = JSON.stringify([options, how]);
      const known = parsed.get(fileName);
      if (known?.settings === settings && known.file.text === text) return known.file;
      const file = ts.createSourceFile(fileName, text, how, true);
      parsed.set(fileName, { settings, file });
      return file;
    },
  };
}

export function openProject(config: GenerateConfig, root: string, onRead?: (path: string) => void): Project {
  const output = outputOf(config, root);
  const read = (path: string): string | undefined => {
    onRead?.(path);
    const text = ts.sys.readFile(path);
    return text && normalized(text);
  };
  const options = compilerOptions(config, root, read);
  const host = createHost(options, read);
  const moduleOf = (reference: string): string => reference.slice(0, reference.lastIndexOf('#'));
  const fileOf = (reference: string): string | undefined =>
    ts.resolveModuleName(moduleOf(reference), join(root, 'sluice.config.ts'), options, host).resolvedModule
      ?.resolvedFileName;

  const paths = sourcePaths(config, root).filter((path) => /\btable\b/i.test(read(path) ?? ''));
  const converters = [
    ...Object.values(config.converters ?? {}),
    ...(config.enumConverter ? [config.enumConverter] : []),
  ];
  const program = ts.createProgram([...paths, ...converters.flatMap((each) => fileOf(each) ?? [])], options, host);
  const checker = program.getTypeChecker();

  // A file that does not parse may have lost properties, in an imported base type too.
  const isOwn = (file: ts.SourceFile): boolean =>
    !file.fileName.includes('/node_modules/') && resolve(file.fileName) !== output;
  mapAll(program.getSourceFiles().filter(isOwn), (file) => {
    const [first] = program.getSyntacticDiagnostics(file);
    if (first) throw faultAt(file, `${messageOf(first)} Correct the syntax error.`, first.start);
    return [];
  });

  const isModule = ts.getImpliedNodeFormatForFile(output, undefined, host, options) === ts.ModuleKind.ESNext;
  const followsNode = options.module! >= ts.ModuleKind.Node16 && options.module! <= ts.ModuleKind.NodeNext;
  const extension = config.importExtension ?? (isModule && followsNode ? '.js' : '');
  const specifier = (fileName: string): string => {
    const path = relative(dirname(output), fileName).replaceAll('\\', '/');
    return (path.startsWith('../') ? path : `./${path}`).replace(/(?:\.d)?\.([cm]?)tsx?$/, (whole, format: string) =>
      extension === '.ts' && !whole.startsWith('.d.') ? whole : extension || format ? `.${format}js` : '',
    );
  };

  const exported: Project['exported'] = (reference) => {
    const [from, path] = [moduleOf(reference), fileOf(reference)];
    const name = reference.slice(from.length + 1);
    const file = path === undefined ? undefined : program.getSourceFile(path);
    const module = file && checker.getSymbolAtLocation(file);
    const symbol = module && checker.tryGetMemberInModuleExports(name, module);
    if (symbol) return { symbol, name, from: from.startsWith('.') ? specifier(file.fileName) : from };
    const problem = file ? `does not export ${name}` : `is not found from ${root}`;
    throw new GenerationError(`The configuration names the converter ${reference}, but ${from} ${problem}.`);
  };
  converters.forEach(exported);
  return { config, checker, files: paths.map((path) => program.getSourceFile(path)!), exported, specifier };
}
