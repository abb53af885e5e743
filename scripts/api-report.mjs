// Compares the public API of the built packages with the reports in api/, so that a change to it shows in review.
// With --write it rewrites them. A report holds every export, and every declaration that an export leads to.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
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

function report(entry) {
  const statementsOf = (symbol) =>
    (symbol.declarations ?? [])
      .map(statementOf)
      .filter((statement) => statement?.getSourceFile().fileName.startsWith(path.dirname(entry)));
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const undocumented = exported
    .filter((symbol) => resolved(symbol).getDocumentationComment(checker).length === 0)
    .map(({ name }) => name);
  const own = new Set(exported.flatMap((symbol) => statementsOf(resolved(symbol))));
  const reached = new Set(own);
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    if (symbol) for (const statement of statementsOf(resolved(symbol))) reached.add(statement);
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
  return { text: `${text.trim()}\n`, undocumented };
}

mkdirSync(path.join(root, 'api'), { recursive: true });
for (const { name, entry } of entries) {
  const file = path.join(root, 'api', `${name}.txt`);
  const { text, undocumented } = report(entry);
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
