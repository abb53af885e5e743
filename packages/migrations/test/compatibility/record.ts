// Records what today's code stores. Jest runs this file only when it is named; README.md has the command.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from 'sluice-orm';
import { migrateUp, newMigration } from 'sluice-orm/migrations';
import { version } from '../../../../package.json';
import { describeEachDriver, type TestDriver } from '@sluice-orm/testkit';
import { recordingName, saveDump } from './dumps';
import { COLLECTION, Collections, galleryTables, PLACEMENT, Placements, ROOM, Rooms, RoomSizes } from './gallery';
import { cursorOrders } from './recorded-cursors';
import { PortableSpecimens, VALUES } from './specimens';

async function fill(db: Database, folder: string): Promise<void> {
  const tables = [PortableSpecimens, ...galleryTables(db.dialect)];
  const firstTables = tables.filter((each) => each !== Placements && each !== RoomSizes);
  await newMigration(db, { folder, name: 'start', tables: firstTables });
  await migrateUp(db, { folder });
  await newMigration(db, { folder, name: 'then_placements', tables });
  await migrateUp(db, { folder });

  for (const values of [VALUES, { text: null }, VALUES]) await db.insert(PortableSpecimens, values);
  await db.insert(Rooms, ROOM);
  await db.insert(Placements, PLACEMENT);
  if (db.dialect === 'postgres') await db.insert(Collections, COLLECTION);
}

async function cursorsOf(db: Database): Promise<Record<string, string | null>> {
  const cursors: Record<string, string | null> = {};
  for (const [name, sorted] of Object.entries(cursorOrders(db)))
    cursors[name] = (await sorted.cursorPage({ size: 1 })).nextCursor;
  return cursors;
}

async function record(driver: TestDriver, folder: string): Promise<void> {
  const raw = await driver.createDatabase();
  const db = await Database.connect(raw.target);
  try {
    mkdirSync(folder, { recursive: true });
    await fill(db, join(folder, 'migrations'));
    writeFileSync(join(folder, 'cursors.json'), `${JSON.stringify(await cursorsOf(db), null, 2)}\n`);
    await db.close();
    await saveDump(driver, raw, folder);
  } finally {
    await db.close();
    await raw.drop();
  }
}

describeEachDriver('the recorder', (driver) => {
  const folder = join(__dirname, `release-${version.split('.', 2).join('.')}`, recordingName(driver));
  (existsSync(folder) ? test.skip : test)('records a database that has no recording yet', () => record(driver, folder));
});
