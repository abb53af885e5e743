import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

export function readJson(...segments) {
  return JSON.parse(readFileSync(path.join(...segments), 'utf8'));
}

export function workspaceFolders() {
  return readJson(root, 'package.json')
    .workspaces.map((pattern) => path.join(root, path.dirname(pattern)))
    .flatMap((group) => readdirSync(group).map((name) => path.join(group, name)))
    .filter((folder) => existsSync(path.join(folder, 'package.json')));
}

/** Lends `work` an empty folder. It lies inside the repository, so that imports resolve as they do in an application. */
export async function withScratchFolder(label, work) {
  mkdirSync(path.join(root, '.scratch'), { recursive: true });
  const folder = mkdtempSync(path.join(root, '.scratch', `${label}-`));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The subpaths that users may import, each with its target in `exports`. */
export function publicExports() {
  return Object.entries(readJson(root, 'package.json').exports).filter(
    ([subpath, target]) => target.types && subpath !== './internal',
  );
}
