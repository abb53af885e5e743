import { Readable } from 'node:stream';
import { describeEachDriver } from '@sluice-orm/testkit';
import {
  cte,
  Database,
  DatabaseError,
  type EntitySequence,
  from,
  InvalidValueError,
  QueryAbortedError,
  sql,
} from 'sluice-orm';
import { companyTables, Department, Departments, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

const NAMES = ['ada', 'ben', 'cleo', 'dan'];
const employeesOf = (db: Database): EntitySequence<typeof Employees> => db.sequenceOf(Employees).sortedBy((e) => e.id);
const connectionsInUse = (db: Database): number => (db.knex.client as { pool: { numUsed(): number } }).pool.numUsed();

async function all<T>(stream: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = [];
  for await (const item of stream) items.push(item);
  return items;
}

describeEachDriver('a stream', (driver) => {
  const h = useDatabase(driver, companyTables, seedCompany);
  const employees = (): EntitySequence<typeof Employees> => employeesOf(h.db);
  const salaries = (): Promise<bigint[]> => employees().mapColumns((e) => e.salary);

  test('gives what toList gives, in chunks of any size', async () => {
    const whole = employees()
      .filter((e) => e.salary.gt(0n))
      .include('reports');
    const listed = JSON.stringify(await whole.toList());
    for (const chunkSize of [1, 2, 3, 4, undefined])
      expect(JSON.stringify(await all(whole.stream({ chunkSize })))).toBe(listed);
    expect(await all(employees().take(0).stream())).toEqual([]);
    expect(await Readable.from(employees().stream({ chunkSize: 3 })).toArray()).toEqual(await employees().toList());
    await expect(all(employees().stream({ chunkSize: 0 }))).rejects.toThrow(InvalidValueError);
  });

  test('reads a query that starts with a CTE', async () => {
    const paid = cte('paid', from(Employees).where(Employees.salary.gt(50n)).select({ name: Employees.name }));
    expect(await all(h.db.from(paid).select(paid.name).orderBy(paid.name.desc()).stream({ chunkSize: 2 }))).toEqual([
      'dan',
      'cleo',
      'ada',
    ]);
  });

  test('allows queries, flushes and other streams in its loop, and reads one snapshot', async () => {
    const departments = h.db.sequenceOf(Departments);
    const raise = async (): Promise<void> => {
      for await (const e of employees().stream({ chunkSize: 1 })) {
        e.salary += BigInt((await all(departments.take(1).stream())).length);
        await e.flushChanges();
      }
    };
    await raise();
    await h.db.useTransaction(raise);
    await h.db.unitOfWork(raise);
    expect(await salaries()).toEqual([103n, 53n, 203n, 103n]);

    for await (const d of departments.stream({ chunkSize: 1 }))
      await departments.add(Department({ name: `${d.name} 2`, location: '' }));
    expect(await departments.count()).toBe(4);
  });

  test('in a unit of work sees what is pending, and has its changes written', async () => {
    await h.db.unitOfWork(async () => {
      const ada = await employees().first();
      ada.salary = 0n;
      const streamed = await all(
        employees()
          .filter((e) => e.salary.lt(100n))
          .stream({ chunkSize: 1 }),
      );
      expect(streamed[0]).toBe(ada);
      for (const e of streamed) e.salary += 5n;
    });
    expect(await salaries()).toEqual([5n, 55n, 200n, 100n]);
  });

  test("does not put the snapshot's old values back", async () => {
    await h.db.unitOfWork(async (uow) => {
      for await (const e of employees().stream({ chunkSize: 1 })) {
        e.department.location += '!';
        await uow.flushChanges();
      }
    });
    expect(
      await h.db
        .sequenceOf(Departments)
        .sortedBy((d) => d.id)
        .mapColumns((d) => d.location),
    ).toEqual(['Lisbon!!', 'Porto!!']);
  });

  test('gives its connection back when it is left by break, an error or an abort', async () => {
    for await (const e of employees().stream({ chunkSize: 2 })) if (e.id === 1) break;
    expect(connectionsInUse(h.db)).toBe(0);

    const failure = new Error('in the loop');
    const failing = async (): Promise<void> => {
      for await (const e of employees().stream({ chunkSize: 2 })) if (e.id === 3) throw failure;
    };
    await expect(failing()).rejects.toBe(failure);
    expect(connectionsInUse(h.db)).toBe(0);

    for (const chunkSize of [1, 1000]) {
      const controller = new AbortController();
      const stream = employees().stream({ chunkSize, signal: controller.signal });
      await stream.next();
      controller.abort();
      while (connectionsInUse(h.db) > 0) await new Promise((resolve) => setTimeout(resolve, 5));
      await expect(stream.next()).rejects.toThrow(QueryAbortedError);
    }
    await expect(all(employees().stream({ signal: AbortSignal.abort() }))).rejects.toThrow(QueryAbortedError);
    await expect(
      all(
        employees()
          .filter(() => sql`no_such_column = 1`)
          .stream(),
      ),
    ).rejects.toThrow(DatabaseError);
    expect(connectionsInUse(h.db)).toBe(0);
  });

  test('reads inside a read-only transaction, which stays read-only', async () => {
    const work = async (): Promise<void> => {
      expect((await all(employees().stream({ chunkSize: 3 }))).map((e) => e.name)).toEqual(NAMES);
      await h.db.updateAll(Employees, { salary: 0n });
    };
    await expect(h.db.useTransaction(work, { readOnly: true })).rejects.toThrow(/read.?only/i);
  });

  test('leaves a transaction usable after a break, and outlives a savepoint that fails', async () => {
    await h.db.useTransaction(async () => {
      for await (const e of employees().locking().stream({ chunkSize: 1 })) {
        if (e.id === 4) break;
        const step = h.db.useTransaction(async () => {
          e.salary = 1n;
          await e.flushChanges();
          if (e.id === 2) throw new Error('undo');
        });
        await step.catch(() => undefined);
      }
      expect(await salaries()).toEqual([1n, 50n, 1n, 100n]);
    });
  });

  test.each(driver.hasManyConnections ? [1, 2] : [1])(
    'lets more streams than the %i connection(s) of its pool query in their loops',
    async (max) => {
      const db = await Database.connect({ ...h.raw.target, pool: { min: 0, max } });
      const names = async (): Promise<string[]> => {
        const found: string[] = [];
        for await (const e of employeesOf(db).stream({ chunkSize: 1 }))
          found.push((await employeesOf(db).findById(e.id))!.name);
        return found;
      };
      try {
        expect(await Promise.all([names(), names(), names()])).toEqual([NAMES, NAMES, NAMES]);
      } finally {
        await db.close();
      }
    },
  );
});
