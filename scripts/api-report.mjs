// Compares the public API of the built packages with the reports in api/, so that a change to it shows in review.
// With --write it rewrites them. A report holds every export, and every declaration that an export leads to.
// It also checks that the declarations compile for a user who has `skipLibCheck` off.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { isOwnFile } from './release/api/index.mjs';
import { publicExports, root } from './repository.mjs';

const entries = publicExports().map(([subpath, { types }]) => ({
  name: subpath === '.' ? 'core' : path.basename(subpath),
  entry: path.join(root, types),
}));
const program = ts.createProgram(
  entries.map(({ entry }) => entry),
  { module: ts.ModuleKind.NodeNext, strict: true, types: ['node'] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const statementOf = (node) => ts.findAncestor(node, ({ parent }) => parent && ts.isSourceFile(parent));
const isPrivate = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private && !ts.isConstructorDeclaration(node);

function textOf(statement) {
  const shown = ts.isClassDeclaration(statement)
    ? ts.factory.updateClassDeclaration(
        statement,
        statement.modifiers,
        statement.name,
        statement.typeParameters,
        statement.heritageClauses,
        statement.members.filter((member) => !isPrivate(member)),
      )
    : statement;
  return printer
    .printNode(ts.EmitHint.Unspecified, shown, statement.getSourceFile())
    .replace(/^(export )?(declare )?/, '');
}

const isIn = (entry, node) => node.getSourceFile().fileName.startsWith(`${path.dirname(entry)}/`);
const core = entries.find(({ name }) => name === 'core');

/**
 * A subpath may export what core declares, as `sluice-orm/migrations` does `MigrationError`. Its report then shows that
 * declaration, unless the report of core, which is `coreReport`, shows it as well.
 */
function report(entry, coreReport = { own: new Set(), reached: new Set() }) {
  const statementsOf = (symbol, shownByCore) =>
    (symbol.declarations ?? [])
      .map(statementOf)
      .filter((statement) => statement && (isIn(entry, statement) || isIn(core.entry, statement)))
      .filter((statement) => !shownByCore.has(statement));
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const undocumented = exported
    .filter((symbol) => resolved(symbol).getDocumentationComment(checker).length === 0)
    .map(({ name }) => name);
  const own = new Set(exported.flatMap((symbol) => statementsOf(resolved(symbol), coreReport.own)));
  const reached = new Set(own);
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    if (symbol) for (const statement of statementsOf(resolved(symbol), coreReport.reached)) reached.add(statement);
    ts.forEachChild(node, visit);
  };
  for (const statement of reached) visit(statement);
  const section = (statements) =>
    statements
      .map(textOf)
      .sort((a, b) => (a.split(/[(<{=:]/)[0] < b.split(/[(<{=:]/)[0] ? -1 : 1))
      .join('\n');
  const text = [
    `// Exports: ${exported
      .map(({ name }) => name)
      .sort()
      .join('\n//   ')}`,
    section([...own]),
    '// Not exported, but part of the signatures above.',
    section([...reached].filter((statement) => !own.has(statement))),
  ].join('\n\n');
  return { text: `${text.trim()}\n`, undocumented, own, reached };
}

/** `stripInternal` can remove a declaration that another still refers to, which the build does not notice. */
function compileErrors() {
  const host = { getCanonicalFileName: (name) => name, getCurrentDirectory: () => root, getNewLine: () => '\n' };
  const diagnostics = program
    .getSourceFiles()
    .filter(isOwnFile)
    .flatMap((file) => program.getSemanticDiagnostics(file));
  return ts.formatDiagnostics(diagnostics, host);
}

const errors = compileErrors();
if (errors !== '') {
  console.log(`The declarations do not compile:\n${errors}`);
  process.exitCode = 1;
}

const coreReport = report(core.entry);
mkdirSync(path.join(root, 'api'), { recursive: true });
for (const { name, entry } of entries) {
  const file = path.join(root, 'api', `${name}.txt`);
  const { text, undocumented } = name === 'core' ? coreReport : report(entry, coreReport);
  if (process.argv.includes('--write')) writeFileSync(file, text);
  const faults = [
    ...(undocumented.length > 0 ? [`These exports of ${name} have no JSDoc: ${undocumented.join(', ')}.`] : []),
    ...(existsSync(file) && readFileSync(file, 'utf8') === text
      ? []
      : [`The API of ${name} has changed. If no released program breaks, run: npm run check:api -- --write`]),
  ];
  console.log(faults.length > 0 ? faults.join('\n') : `The API of ${name} is as reported.`);
  if (faults.length > 0) process.exitCode = 1;
}
