import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { repositoryRoot } from './repository-root';

/** Public sample databases lie beside the repository and are read in place. */
export const publicDataFolder: string = resolve(repositoryRoot, '../shared/data');

/** Whether the sample databases are there. Tests that need them skip when they are not. */
export const hasPublicData: boolean = existsSync(join(publicDataFolder, 'chinook'));
