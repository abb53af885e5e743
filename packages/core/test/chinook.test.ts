import { describeEachDriver, hasPublicData, loadChinook, type TestDatabase } from '@sluice-orm/testkit';
import { Database, describeTable, type QueryEvent } from 'sluice-orm';
import { chinookSql, chinookTables, Invoice, InvoiceLine } from './fixtures/chinook';

// Reads the Chinook sample database in ../shared/data, and is skipped where that is absent.
describeEachDriver('the existing tables of Chinook', (driver) => {
  const tables = chinookTables(driver.dialect);
  const { Customers, Invoices, InvoiceLines, PlaylistTracks, Tracks } = tables;
  const n = (sql: string): string => chinookSql(driver.dialect, sql);
  const events: QueryEvent[] = [];

  /** Every row of every table, by plain SQL. */
  async function dump(raw: TestDatabase): Promise<Set<string>> {
    const lines = new Set<string>();
    for (const { name } of Object.values(tables).map(describeTable)) {
      for (const row of await raw.query(`select * from ${name}`)) {
        lines.add(
          JSON.stringify([name, ...Object.values(row).map((value) => (value === null ? null : String(value)))]),
        );
      }
    }
    return lines;
  }
  const onlyIn = (one: Set<string>, other: Set<string>): (string | null)[][] =>
    [...one]
      .filter((line) => !other.has(line))
      .sort()
      .map((line) => JSON.parse(line));

  (hasPublicData ? describe : describe.skip)('mapped as they are', () => {
    let raw: TestDatabase;
    let db: Database;
    beforeAll(async () => {
      raw = await loadChinook(driver);
      db = await Database.connect(raw.target, { onQuery: (event) => events.push(event) });
    }, 120_000);
    afterAll(async () => {
      await db.close();
      await raw.drop();
    });

    test('every row of every table can be read', async () => {
      for (const table of Object.values(tables)) {
        const [{ total }] = await raw.query(`select count(*) as total from ${describeTable(table).name}`);
        expect(await db.sequenceOf(table as typeof Tracks).toList()).toHaveLength(total as number);
      }
    }, 60_000);

    test('one unit of work reprices AC/DC, adds an invoice and deletes a playlist entry, and changes nothing else', async () => {
      const before = await dump(raw);
      events.length = 0;
      const tracks = await db.sequenceOf(Tracks).toList();
      const acdc = tracks.filter((track) => track.album?.artist.name === 'AC/DC').sort((a, b) => a.id - b.id);
      expect(tracks).toHaveLength(3503);
      expect(acdc).toHaveLength(18);
      expect(events).toHaveLength(1);
      expect(await db.sequenceOf(Tracks).count((t) => t.album.artist.name.eq('AC/DC'))).toBe(18);

      events.length = 0;
      const invoice = await db.unitOfWork(async (uow) => {
        const customer = await db.sequenceOf(Customers).first((c) => c.id.eq(2));
        const entry = await db.sequenceOf(PlaylistTracks).first((e) => e.playlistId.eq(1).and(e.trackId.eq(3402)));
        for (const track of acdc) track.unitPrice = '1.29';
        const invoice = Invoice({ customer, invoiceDate: '2026-01-05T10:30:00', total: '3.87' });
        uow.add(Invoices, invoice);
        uow.add(InvoiceLines, InvoiceLine({ invoice, track: acdc[0], unitPrice: '1.29', quantity: 1 }));
        uow.add(InvoiceLines, InvoiceLine({ invoice, track: acdc[1], unitPrice: '1.29', quantity: 2 }));
        uow.delete(entry);
        return invoice;
      });
      expect(invoice.id).toBe(413);
      const verbs = events.map(({ sql }) => sql.split(' ')[0]);
      expect(verbs.filter((verb) => verb === 'begin' || verb === 'commit')).toEqual(['begin', 'commit']);

      const after = await dump(raw);
      const ids = await raw.query(
        n(
          `select TrackId as id from Track join Album using (AlbumId) join Artist using (ArtistId) where Artist.Name = 'AC/DC'`,
        ),
      );
      const oldTracks = onlyIn(before, new Set()).filter(
        ([table, key]) => table === n('Track') && ids.some(({ id }) => String(id) === key),
      );
      expect(oldTracks.map((row) => row.at(-1))).toEqual(Array(18).fill('0.99'));
      expect(onlyIn(before, after)).toEqual([[n('PlaylistTrack'), '1', '3402'], ...oldTracks]);
      expect(onlyIn(after, before)).toEqual([
        [n('Invoice'), '413', '2', '2026-01-05 10:30:00', null, null, null, null, null, '3.87'],
        [n('InvoiceLine'), '2241', '413', '1', '1.29', '1'],
        [n('InvoiceLine'), '2242', '413', '6', '1.29', '2'],
        ...oldTracks.map((row) => [...row.slice(0, -1), '1.29']),
      ]);
    }, 60_000);
  });
});
