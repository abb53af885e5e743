import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { InvalidValueError, type LockOptions, LockTimeoutError, UnsupportedError } from 'sluice-orm';
import { companyTables, Departments, Employees, seedCompany } from '../fixtures/company';
import { useDatabase } from '../fixtures/harness';

describeEachDriver('row locks', (driver) => {
  const h = useDatabase(driver, companyTables, seedCompany);
  const ids = () => h.db.from(Employees).select(Employees.id).orderBy(Employees.id);
  const ada = () => ids().where(Employees.id.eq(1));
  const inAnother = <T>(work: () => Promise<T>) => h.db.outsideTransaction(() => h.db.useTransaction(work));

  test('concurrent read-modify-writes under a lock lose nothing', async () => {
    const raise = () =>
      h.db.useTransaction(async () => {
        const salary = await ada().select(Employees.salary).locking().first();
        await h.db.update(Employees, { salary: salary + 1n }, (e) => e.id.eq(1));
      });
    await Promise.all(Array.from({ length: 20 }, raise));
    expect(h.sql().find((sql) => sql.startsWith('select'))).toMatch(
      driver.dialect === 'sqlite' ? /limit 1$/ : /limit 1 for update$/,
    );
    expect(await ada().select(Employees.salary).first()).toBe(120n);
  });

  test('a lock outside a transaction, or of an unknown kind, is refused', async () => {
    await expect(ada().locking().toList()).rejects.toThrow(/inside useTransaction or unitOfWork/);
    expect(() => ada().locking({ mode: 'update; --' as never })).toThrow(InvalidValueError);
    expect(h.events).toEqual([]);
  });

  if (driver.dialect === 'sqlite') {
    test('every mode, and any choice of tables, is served by the lock on the file', async () => {
      for (const mode of ['keyShare', 'share', 'noKeyUpdate', 'update'] as const) {
        h.forget();
        expect(
          await h.db.unitOfWork(() =>
            ada()
              .locking({ mode, of: [Employees] })
              .toList(),
          ),
        ).toEqual([1]);
        expect(h.sql()[0]).toBe('begin immediate');
      }
    });

    test.each(['nowait', 'skipLocked'] as const)('%s is refused, since the whole file is locked', async (wait) => {
      await expect(h.db.useTransaction(() => ada().locking({ wait }).toList())).rejects.toThrow(UnsupportedError);
    });
    return;
  }

  testIf(driver.hasManyConnections)('nowait fails on a locked row, and skipLocked passes it over', async () => {
    await h.db.useTransaction(async () => {
      await ada().locking().toList();
      await expect(inAnother(() => ada().locking({ wait: 'nowait' }).toList())).rejects.toThrow(LockTimeoutError);
      expect(await inAnother(() => ids().locking({ wait: 'skipLocked' }).limit(2).toList())).toEqual([2, 3]);
    });
    expect(await inAnother(() => ada().locking({ wait: 'nowait' }).toList())).toEqual([1]);
  });

  testIf(driver.hasManyConnections)('each mode admits the modes that the database says it does', async () => {
    const modes = ['keyShare', 'share', 'noKeyUpdate', 'update'] as const;
    const admitted: LockOptions['mode'][][] = [];
    for (const held of modes) {
      await h.db.useTransaction(async () => {
        await ada().locking({ mode: held }).toList();
        const granted: LockOptions['mode'][] = [];
        for (const mode of modes)
          if (await inAnother(() => ada().locking({ mode, wait: 'skipLocked' }).find())) granted.push(mode);
        admitted.push(granted);
      });
    }
    expect(admitted).toEqual(
      driver.dialect === 'postgres'
        ? [['keyShare', 'share', 'noKeyUpdate'], ['keyShare', 'share'], ['keyShare'], []]
        : [['keyShare', 'share'], ['keyShare', 'share'], [], []],
    );
  });

  testIf(driver.hasManyConnections)(
    'of locks only some tables, and an outer join does not prevent a lock',
    async () => {
      const on = Departments.id.eq(Employees.departmentId);
      const free = () =>
        inAnother(async () => [
          await ada().locking({ wait: 'skipLocked' }).find(),
          await h.db
            .from(Departments)
            .select(Departments.id)
            .where(Departments.id.eq(1))
            .locking({ wait: 'skipLocked' })
            .find(),
        ]);
      await h.db.useTransaction(async () => {
        await ada().leftJoin(Departments, on).locking().toList();
        expect((await free())[0]).toBeUndefined();
      });
      await h.db.useTransaction(async () => {
        const locking = ada()
          .innerJoin(Departments, on)
          .locking({ of: [Departments] })
          .toList();
        if (driver.database === 'mariadb')
          return expect(locking).rejects.toThrow(/MariaDB does not support locking only some/);
        await locking;
        expect(await free()).toEqual([1, undefined]);
      });
    },
  );
});
