// Compiled under exactOptionalPropertyTypes, which `tsc --init` turns on, and also run.
import { type Database, rowNumber } from 'sluice-orm';
import { Department, Departments } from '../fixtures/company';

const none = undefined;

export async function withAbsentOptions(db: Database): Promise<unknown[]> {
  const departments = db.sequenceOf(Departments, { withReferences: none });
  await db.batchInsert(Departments, [{ name: 'tech', location: 'Lisbon' }], { chunkSize: none, onProgress: none });
  await departments.upsert(Department({ id: 1, name: 'tech', location: 'Faro', employees: none }), {
    conflict: none,
    update: none,
    where: none,
  });
  const streamed: string[] = [];
  for await (const { location } of departments.stream({ chunkSize: none, signal: none })) streamed.push(location);
  return [
    streamed,
    (await departments.page({ page: none, size: 5 })).page,
    await departments.count((d) => d.name.contains('ec', { ignoreCase: none })),
    await departments.mapColumns(
      () => rowNumber().over({ partitionBy: none, orderBy: none, rows: none, range: none }),
      {
        distinct: none,
      },
    ),
    await departments.joinToString({ separator: none, limit: none, transform: (d) => d.name }),
    await db.useTransaction(async () => (await departments.locking({ mode: none, wait: none, of: none }).first()).id, {
      retry: { attempts: none, delayMs: none, onStale: none },
    }),
    await db.deleteAll(Departments, { purge: none }),
  ];
}
