// The compiler leaves behind the output of deleted source files, which must not reach a tarball.
import { rmSync } from 'node:fs';
import path from 'node:path';
import { workspaceFolders } from './repository.mjs';

for (const folder of workspaceFolders()) rmSync(path.join(folder, 'dist'), { recursive: true, force: true });
