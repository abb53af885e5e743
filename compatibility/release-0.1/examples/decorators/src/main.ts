// From the repository's root, once it is built:
//   npx tsc --ignoreConfig --module node20 --skipLibCheck --rootDir . --outDir .scratch examples/decorators/src/main.ts
//   node .scratch/examples/decorators/src/main.js
import { Database } from 'sluice-orm';
import { run } from './school';

void Database.connect('sqlite::memory:').then(async (db) => {
  console.log(await run(db));
  await db.close();
});
