import { describeEachDriver, startRelay } from '@sluice-orm/testkit';
import { CommitUnknownError, ConnectionError, type Database, DatabaseError } from 'sluice-orm';
import { companyTables, Department, Departments, Employee, Employees, seedCompany } from '../fixtures/company';
import { until, useConnections } from '../fixtures/coordination';
import { failingTarget, failingWhere } from '../fixtures/faulty-driver';
import { undone, useDatabase } from '../fixtures/harness';

const BEFORE = [
  'ada 100 tech Lisbon -',
  'ben 50 tech Lisbon ada',
  'cleo 200 finance Porto -',
  'dan 100 finance Porto cleo',
  'finance',
  'tech',
];

/** Inserts with generated keys, a cycle, updates of several shapes and deletes, all on entities that outlive a failure. */
async function reorganisation(
  db: Database,
  hires: number,
): Promise<{ run(): Promise<void>; state(): unknown; after: string[] }> {
  const staff = await db
    .sequenceOf(Employees)
    .sortedBy((e) => e.id)
    .toList();
  const [ada, ben, cleo, dan] = staff as [Employee, Employee, Employee, Employee];
  const [tech, finance] = [ada.department, cleo.department];
  const sales = Department({ name: 'sales', location: 'Faro' });
  const hired = Array.from({ length: hires }, (_, i) =>
    Employee({ name: `hire ${i}`, job: 'seller', hireDate: '2026-01-05', salary: 1n, department: sales, manager: ada }),
  );
  hired[0]!.manager = hired[1]!;
  hired[1]!.manager = hired[0]!;
  return {
    run: () =>
      db.unitOfWork((uow) => {
        uow.add(Departments, sales);
        uow.add(Employees, ...hired);
        tech.location += ' East';
        ada.salary += 1n;
        ben.manager = hired[0]!;
        cleo.department = sales;
        uow.delete(dan, finance);
      }),
    state: () =>
      [tech, sales, ...staff, ...hired].map((each) => [{ ...each, manager: 0, department: 0 }, each.changedProperties]),
    after: [
      'ada 101 tech Lisbon East -',
      'ben 50 tech Lisbon East hire 0',
      'cleo 200 sales Faro -',
      ...hired.map((_, i) => `hire ${i} 1 sales Faro ${i < 2 ? `hire ${1 - i}` : 'ada'}`),
      'sales',
      'tech',
    ].sort(),
  };
}

describeEachDriver('a large flush that fails at each statement in turn', (driver) => {
  const connect = useConnections();
  const h = useDatabase(driver, companyTables, seedCompany);

  async function stored(): Promise<string[]> {
    const staff = await h.raw.query(
      `select e.name, e.salary, d.name as department, d.location, coalesce(m.name, '-') as manager from t_employee e
       join t_department d on d.id = e.department_id left join t_employee m on m.id = e.manager_id`,
    );
    const departments = await h.raw.query('select name from t_department');
    return [...staff, ...departments].map((row) => Object.values(row).join(' ')).sort();
  }

  test('stores nothing and restores the entities, and running it again stores it once', async () => {
    let countdown = -1;
    const failed: string[] = [];
    const db = await connect(failingTarget(h.raw.target, (sql) => countdown-- === 0 && failed.push(sql) > 0));
    // SQLite runs a statement for each row.
    const work = await reorganisation(db, driver.dialect === 'sqlite' ? 40 : 1500);
    const state = work.state();

    for (let position = 0; ; position++) {
      countdown = position;
      const error = await work.run().catch((thrown: unknown) => thrown);
      if (failed.length === position) {
        expect(error).toBeUndefined();
        break;
      }
      expect(error).toBeInstanceOf(DatabaseError);
      expect(await stored()).toEqual(BEFORE);
      expect(work.state()).toEqual(state);
    }

    const verbs = failed.map((sql) => sql.split(' ')[0]);
    expect(verbs).toEqual(expect.arrayContaining(['begin', 'insert', 'update', 'delete']));
    expect(verbs.at(-1)).toBe('commit');
    expect(await stored()).toEqual(work.after);
  });

  test('a ROLLBACK that fails too takes its connection out of the pool', async () => {
    let isFailing = true;
    const target = failingTarget(h.raw.target, (sql) => isFailing && /^(commit|rollback)$/.test(sql));
    const work = await reorganisation(await connect(target), 3);
    await expect(work.run()).rejects.toThrow(DatabaseError);
    isFailing = false;
    await work.run();
    expect(await stored()).toEqual(work.after);
  });

  if (!driver.hasServer) return;

  test('with the answer to each packet lost in turn, only COMMIT has an unknown outcome', async () => {
    const relay = await startRelay(h.raw.url);
    try {
      let isSending = false;
      const afterCreate = failingWhere(driver.name, () => !(isSending = true));
      const db = await connect(relay.url, { pool: { max: 1, afterCreate } });
      // On MySQL the first flush asks the catalog on another connection, whose loss fails nothing.
      const rehearsal = await reorganisation(db, 20);
      await undone(db, () => rehearsal.run());
      const work = await reorganisation(db, 20);
      const state = work.state();
      for (let position = 0; ; position++) {
        let countdown = position;
        // Packets that open the next connection do not count.
        isSending = false;
        relay.cutOnce('after', () => isSending && countdown-- === 0);
        const error = await work.run().catch((thrown: unknown) => thrown);
        expect(error).toBeInstanceOf(ConnectionError);
        expect(work.state()).toEqual(state);
        if (error instanceof CommitUnknownError) {
          expect(position).toBeGreaterThan(driver.name === 'pg' ? 3 : 6);
          break;
        }
        expect(await stored()).toEqual(BEFORE);
      }
      await until(async () => (await stored()).length > BEFORE.length);
      expect(await stored()).toEqual(work.after);
    } finally {
      await relay.stop();
    }
  });
});
