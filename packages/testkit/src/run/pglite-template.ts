import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Puts the archive of an empty PGlite database into `folder`, and returns its path. */
export async function writePgliteTemplate(folder: string): Promise<string> {
  const file = join(folder, 'pglite.tar');
  await promisify(execFile)(process.execPath, [join(__dirname, '../../jest/pglite-template.cjs'), file]);
  return file;
}
