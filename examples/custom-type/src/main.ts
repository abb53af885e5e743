// From the repository's root, once it is built: npx jiti examples/custom-type/src/main.ts
import { Database } from 'sluice-orm';
import { run } from './offers';

void Database.connect('sqlite::memory:').then(async (db) => {
  console.log(await run(db));
  await db.close();
});
