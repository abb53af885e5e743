import { describeEachDriver, hasPublicData, loadChinook, type TestDatabase } from '@sluice-orm/testkit';
import { bound, concat, count, cte, Database, from, recursiveCte, rowNumber, sum } from 'sluice-orm';
import { chinookSql, chinookTables } from '../fixtures/chinook';

// Reads the Chinook sample database in ../shared/data, and is skipped where that is absent.
describeEachDriver('reports on Chinook', (driver) => {
  const { Customers, Employees, Genres, InvoiceLines, Invoices, Tracks } = chinookTables(driver.dialect);

  (hasPublicData ? describe : describe.skip)('against hand-written SQL', () => {
    let raw: TestDatabase;
    let db: Database;
    beforeAll(async () => {
      raw = await loadChinook(driver);
      db = await Database.connect(raw.target);
    });
    afterAll(async () => {
      await db.close();
      await raw.drop();
    });
    const byHand = (sql: string) => raw.query(chinookSql(driver.dialect, sql));

    test('the invoices and their lines come to the same exact total', async () => {
      expect(await db.from(Invoices).select(sum(Invoices.total)).first()).toBe('2328.60');
      expect(
        await db
          .from(InvoiceLines)
          .select(sum(InvoiceLines.unitPrice.times(InvoiceLines.quantity)))
          .first(),
      ).toBe('2328.60');
    });

    test('revenue by country', async () => {
      const rows = await db
        .from(Invoices)
        .innerJoin(Customers, Customers.id.eq(Invoices.customerId))
        .groupBy(Customers.country)
        .select({ country: Customers.country, invoices: count(), revenue: sum(Invoices.total) })
        .orderBy((row) => [row.revenue.desc(), row.country])
        .toList();
      const expected = await byHand(`
        select c.Country as country, count(*) as invoices, round(sum(i.Total), 2) as revenue
        from Invoice i join Customer c on c.CustomerId = i.CustomerId
        group by c.Country order by 3 desc, 1`);
      expect(rows).toEqual(expected.map((row) => ({ ...row, revenue: Number(row.revenue).toFixed(2) })));
      expect(rows).toHaveLength(24);
    });

    test('the three best-selling tracks of each genre, by a window', async () => {
      const sold = sum(InvoiceLines.quantity);
      const ranked = cte(
        'ranked',
        from(InvoiceLines)
          .innerJoin(Tracks, Tracks.id.eq(InvoiceLines.trackId))
          .groupBy(Tracks.id, Tracks.name, Tracks.genreId)
          .select({
            genreId: Tracks.genreId,
            track: Tracks.name,
            sold,
            place: rowNumber().over({ partitionBy: Tracks.genreId, orderBy: [sold.desc(), Tracks.id] }),
          }),
      );
      const rows = await db
        .from(ranked)
        .innerJoin(Genres, Genres.id.eq(ranked.genreId))
        .where(ranked.place.lte(3))
        .select({ genre: Genres.name, track: ranked.track, sold: ranked.sold, place: ranked.place })
        .orderBy(Genres.id, ranked.place)
        .toList();
      const expected = await byHand(`
        select g.Name as genre, r.track, r.sold, r.place from Genre g join (
          select t.GenreId, t.Name as track, sum(l.Quantity) as sold,
            row_number() over (partition by t.GenreId order by sum(l.Quantity) desc, t.TrackId) as place
          from InvoiceLine l join Track t on t.TrackId = l.TrackId group by t.TrackId, t.Name, t.GenreId
        ) r on r.GenreId = g.GenreId where r.place <= 3 order by g.GenreId, r.place`);
      expect(rows).toEqual(expected.map((row) => ({ ...row, sold: Number(row.sold) })));
      expect(rows).toHaveLength(72);
    });

    test('the management chain, by a recursive CTE', async () => {
      const top = from(Employees)
        .where(Employees.managerId.isNull())
        .select({ id: Employees.id, depth: bound(0), path: Employees.lastName });
      const chain = recursiveCte('chain', top, (boss) =>
        from(Employees)
          .innerJoin(boss, boss.id.eq(Employees.managerId))
          .select({ id: Employees.id, depth: boss.depth.plus(1), path: concat(boss.path, ' > ', Employees.lastName) }),
      );
      const rows = await db.from(chain).orderBy(chain.id).toList();
      const [start, longer] =
        driver.dialect === 'mysql'
          ? ['cast(LastName as char(200))', "concat(c.path, ' > ', e.LastName)"]
          : ['cast(LastName as text)', "c.path || ' > ' || e.LastName"];
      expect(rows).toEqual(
        await byHand(`
        with recursive chain (id, depth, path) as (
          select EmployeeId, 0, ${start} from Employee where ReportsTo is null
          union all select e.EmployeeId, c.depth + 1, ${longer} from Employee e join chain c on c.id = e.ReportsTo
        ) select * from chain order by id`),
      );
      expect(rows.at(-1)).toEqual({ id: 8, depth: 2, path: 'Adams > Mitchell > Callahan' });
    });
  });
});
