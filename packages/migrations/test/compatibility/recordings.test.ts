import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeEachDriver, type TestDatabase, type TestDriver } from '@sluice-orm/testkit';
import { Database } from 'sluice-orm';
import { checkMigrations, migrateDown, migrateUp, migrationStatus } from 'sluice-orm/migrations';
import { loadDump, recordingName } from './dumps';
import { COLLECTION, Collections, galleryTables, PLACEMENT, Placements, ROOM, Rooms, RoomSizes } from './gallery';
import { cursorOrders } from './recorded-cursors';
import { PortableSpecimens, VALUES } from './specimens';

const NULLS = Object.fromEntries(Object.keys(VALUES).map((name) => [name, null]));

/** For each dialect, the query that lists the columns of a table with their SQL types. */
const COLUMN_TYPES = {
  sqlite: 'select name, type from pragma_table_xinfo(?)',
  postgres: `select attname, format_type(atttypid, atttypmod) from pg_attribute
    where attrelid = ?::regclass and attnum > 0 order by attnum`,
  mysql: `select column_name, column_type, collation_name from information_schema.columns
    where table_schema = database() and table_name = ? order by ordinal_position`,
};

// A failure here means that users' data no longer opens. Never record a release anew.
function describeRecording(driver: TestDriver, recording: string): void {
  const folder = join(recording, 'migrations');
  const tables = [PortableSpecimens, ...galleryTables(driver.dialect)];
  let raw: TestDatabase;
  let db: Database;

  beforeEach(async () => {
    raw = await driver.createDatabase();
    await loadDump(driver, raw, recording);
    db = await Database.connect(raw.target);
  });
  afterEach(async () => {
    await db?.close();
    await raw.drop();
  });

  test('gives back every value, and matches it in a condition', async () => {
    const specimens = db.sequenceOf(PortableSpecimens).sortedBy((s) => s.id);
    expect(await specimens.toList()).toEqual(
      [VALUES, NULLS, VALUES].map((row, i) => ({ id: i + 1, version: 1, ...row })),
    );
    expect(await db.sequenceOf(Rooms).toList()).toEqual([{ id: 1n, legs: 120, ...ROOM }]);
    expect(await db.from(Placements).toList()).toEqual([PLACEMENT]);
    expect(await db.from(RoomSizes).toList()).toEqual([{ roomId: 1n, shelves: 1 }]);

    const expectMatches = async (table: any, values: object, rows: number) => {
      for (const [name, value] of Object.entries(values))
        expect([name, await db.sequenceOf(table).count((row) => row[name].eq(value))]).toEqual([name, rows]);
    };
    await expectMatches(PortableSpecimens, VALUES, 2);
    await expectMatches(Rooms, ROOM, 1);
    if (driver.dialect !== 'postgres') return;
    expect(await db.sequenceOf(Collections).toList()).toEqual([{ id: 1, ...COLLECTION }]);
    await expectMatches(Collections, COLLECTION, 1);
  });

  test('is stored the same way today, under the next key', async () => {
    const expectSameRow = async (table: any, name: string, values: object, id: number) => {
      const [recorded] = await raw.query(`select * from ${name} where id = 1`);
      await raw.query(`delete from ${name} where id = 1`);
      await db.insert(table, values);
      expect(await raw.query(`select * from ${name} where id = ${id}`)).toEqual([{ ...recorded, id }]);
    };
    await expectSameRow(PortableSpecimens, 'specimen', VALUES, 4);
    await expectSameRow(Rooms, 'room', ROOM, 2);
    if (driver.dialect === 'postgres') await expectSameRow(Collections, 'collection', COLLECTION, 2);
  });

  test('has the column types that its tables get today', async () => {
    const names = ['specimen', 'room', ...(driver.dialect === 'postgres' ? ['collection'] : [])];
    const columnTypes = async () => {
      const columns = [];
      for (const name of names) columns.push(...(await raw.query(COLUMN_TYPES[driver.dialect], [name])));
      return columns;
    };
    const recorded = await columnTypes();
    await db.dropTables(...tables);
    await db.createTables(...tables);
    expect(recorded.length).toBeGreaterThan(Object.keys(VALUES).length);
    expect(await columnTypes()).toEqual(recorded);
  });

  test('has cursors that lead to the next page', async () => {
    const cursors = JSON.parse(readFileSync(join(recording, 'cursors.json'), 'utf8'));
    for (const [name, sorted] of Object.entries(cursorOrders(db))) {
      const { items } = await sorted.cursorPage({ size: 3, cursor: cursors[name] });
      expect([name, items.map((specimen: any) => specimen.id)]).toEqual([name, [3, 2]]);
    }
  });

  test('agrees with its tables, and has a history that is understood and migrations that run both ways', async () => {
    const agreement = { ok: true, differences: [] };
    const applied = { state: 'applied', appliedAt: expect.any(Date) };
    expect(await migrationStatus(db, { folder })).toMatchObject([applied, applied]);
    expect(await checkMigrations(db, { folder, tables })).toMatchObject(agreement);
    expect(await migrateUp(db, { folder })).toEqual([]);

    expect(await migrateDown(db, { folder, steps: 2 })).toHaveLength(2);
    expect(await db.knex.schema.hasTable('specimen')).toBe(false);
    expect(await migrateUp(db, { folder })).toHaveLength(2);
    expect(await checkMigrations(db, { folder, tables })).toMatchObject(agreement);
  });
}

for (const release of readdirSync(__dirname).filter((name) => name.startsWith('release-'))) {
  describeEachDriver(`what ${release} stored`, (driver) =>
    describeRecording(driver, join(__dirname, release, recordingName(driver))),
  );
}
