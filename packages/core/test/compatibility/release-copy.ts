import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

export const ROOT = join(__dirname, '../../../..');
export const RELEASE = join(ROOT, 'compatibility/release-0.1');

/** A copy of the frozen release, in which a test can plant changes. */
export class ReleaseCopy {
  readonly folder: string;

  constructor() {
    // The copy lies inside the repository, so that its imports resolve.
    mkdirSync(join(ROOT, '.scratch'), { recursive: true });
    this.folder = mkdtempSync(join(ROOT, '.scratch', 'planted-'));
    cpSync(RELEASE, this.folder, { recursive: true });
  }

  /** Replaces the first match in one file, or in each file of a folder whose name ends in a slash. */
  replace(path: string, text: string | RegExp, replacement: string): void {
    const names = path.endsWith('/') ? readdirSync(join(this.folder, path), { recursive: true }) : [''];
    const files = names
      .map((name) => join(this.folder, path, String(name)))
      .filter((file) => /\.(ts|md|json|txt)$/.test(file));
    const changed = files.filter((file) => {
      const source = readFileSync(file, 'utf8');
      const planted = source.replace(text, replacement);
      if (planted !== source) writeFileSync(file, planted);
      return planted !== source;
    });
    if (changed.length === 0) throw new Error(`${path} does not hold ${String(text)}.`);
  }

  remove(): void {
    rmSync(this.folder, { recursive: true });
  }
}

export function runNode(...args: string[]): Promise<{ exitCode: unknown; output: string }> {
  return new Promise((resolve) => {
    execFile(process.execPath, args, (error, stdout, stderr) =>
      resolve({ exitCode: error ? error.code : 0, output: stdout + stderr }),
    );
  });
}

/** Calls a function of a script once for each list of arguments. Jest cannot import an ES module itself. */
export async function callScript(script: string, name: string, calls: readonly unknown[][]): Promise<any[]> {
  const program = `
    import { ${name} as run } from '${pathToFileURL(join(ROOT, 'scripts', script)).href}';
    console.log(JSON.stringify(await Promise.all(JSON.parse(process.argv[1]).map((args) => run(...args)))));`;
  const { exitCode, output } = await runNode('--input-type=module', '--eval', program, JSON.stringify(calls));
  if (exitCode !== 0) throw new Error(output);
  return JSON.parse(output);
}
