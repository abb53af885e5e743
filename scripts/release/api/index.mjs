import { existsSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { readJson, root } from '../../repository.mjs';
import { exportBreaks } from './exports.mjs';

/** Loads declaration files, and all that they import, as a strict program would. */
export function loadDeclarations(files) {
  return ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [path.join(root, 'node_modules/@types')],
  });
}

export const isOwnFile = ({ fileName }) => !fileName.includes('/node_modules/');

/** Returns a line for each way in which the package in `folder` breaks the API of the one in `releaseFolder`. */
export function apiBreaks(releaseFolder, folder) {
  const before = readJson(releaseFolder, 'package.json');
  const now = readJson(folder, 'package.json');
  const isThere = (file) => typeof file === 'string' && existsSync(path.join(folder, file));
  const breaks = [];
  const modules = [];

  for (const [subpath, { types }] of Object.entries(before.exports)) {
    const name = path.posix.join(before.name, subpath);
    const target = now.exports[subpath];
    if (!isThere(types ? target?.types : target)) breaks.push(`${name} is gone`);
    else if (types)
      modules.push({ name, before: path.join(releaseFolder, types), now: path.join(folder, target.types) });
  }
  // Projects with "moduleResolution": "node10" find the subpaths here.
  for (const subpath of Object.keys(before.typesVersions['*'])) {
    if (!isThere(now.typesVersions?.['*']?.[subpath]?.[0]))
      breaks.push(`${before.name}/${subpath} is gone from typesVersions`);
  }

  const program = loadDeclarations(modules.flatMap((each) => [each.before, each.now]));
  return [...breaks, ...exportBreaks(program, modules, (node) => isOwnFile(node.getSourceFile()))];
}
