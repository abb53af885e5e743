import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The first folder that holds all of `programs`: on the PATH, or else among `usualFolders`. */
export function findPrograms(programs: readonly string[], usualFolders: readonly string[]): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...usualFolders];
  return folders.find((folder) => folder !== '' && programs.every((program) => existsSync(join(folder, program))));
}
